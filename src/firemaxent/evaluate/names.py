"""The names of a study's models and their rivals."""

PRIOR, UNIFORM, CLIMATOLOGY = "prior", "uniform", "climatology"
# Said beside the jackknife and the bootstrap of a model with boosted trees.
WITHOUT_TREES = "These fits are of Maxent alone, and leave the trees out."


def rival_labels(pooled: bool) -> dict[str, str]:
    """Return the name to print for each rival of a model that is `pooled` with trees, or not."""
    return {
        PRIOR: "Trees alone" if pooled else "Prior alone",
        UNIFORM: "Uniform",
        CLIMATOLOGY: "Climatology",
    }


def model_label(model: str) -> str:
    """Return the name to print for elastic_net_<alpha>, group_lasso or linf."""
    names = {"group_lasso": "Group lasso", "linf": "ℓ∞ penalty"}
    return names.get(model) or f"Elastic net, α = {model.removeprefix('elastic_net_')}"
