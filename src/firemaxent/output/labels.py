"""How solvers are named in figures and tables."""

SOLVERS = {
    "cd": "Coordinate descent",
    "fbs_paper": "FBS, paper's step",
    "fbs": "FBS, fair step",
    "npdhg": "NPDHG",
    "newton": "Newton",
}
