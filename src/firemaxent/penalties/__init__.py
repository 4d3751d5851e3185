"""The penalties H. Each owns its value, prox, t_max, gap and quadratic subproblem."""

from firemaxent.penalties.base import Penalty
from firemaxent.penalties.elastic_net import ElasticNet
from firemaxent.penalties.group_lasso import GroupLasso
from firemaxent.penalties.linf import LInf

__all__ = ["ElasticNet", "GroupLasso", "LInf", "Penalty"]
