"""Harmonic functions, flows and conformal maps outside a periodic row of obstacles."""

from sigrat.domains._clustering import Cluster, pole_clusters
from sigrat.domains._conformal import ConformalMap, conformal_map
from sigrat.domains._flow import Flow, potential_flow
from sigrat.domains._laplace import Harmonic, solve_laplace
from sigrat.domains._obstacle import Obstacle, circle, polygon, semicircle

__all__ = [
    "Cluster",
    "ConformalMap",
    "Flow",
    "Harmonic",
    "Obstacle",
    "circle",
    "conformal_map",
    "pole_clusters",
    "polygon",
    "potential_flow",
    "semicircle",
    "solve_laplace",
]
