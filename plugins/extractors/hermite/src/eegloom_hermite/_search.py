"""Differential evolution of the dilation. The order follows from the dilation and tolerance."""

import math

import numpy as np

from eegloom.plugin import Array, Indices, kernel
from eegloom_hermite._functions import analyse, highest_order, least_dilation


@kernel
def evolve(rows: Array, order: int, tolerance: float, draws: Array) -> tuple[Indices, Array, Array]:
    """Return each row's order, dilation in samples and coefficients. `order=0` fits the order.

    `draws` holds three uniform numbers for each member of each generation. Every row uses the same
    numbers, so that its result does not depend on the other rows.
    """
    length, population = rows.shape[1], draws.shape[1]
    orders, dilations = np.zeros(len(rows), dtype=np.intp), np.zeros(len(rows))
    coefficients = np.zeros(rows.shape)
    low, high = math.log(least_dilation(order or 1)), math.log(length / 2)
    genes, costs, scratch = np.empty(population), np.empty(population), np.empty(length)
    for row in range(len(rows)):
        x, energy = rows[row], 0.0
        for value in x:
            energy += value**2
        if not 0 < energy < np.inf:
            continue
        enough = np.inf if order else (1 - tolerance) * energy
        costs[:] = np.inf
        best = 0
        for generation in range(len(draws)):
            for member in range(population):
                draw = draws[generation, member]
                if generation == 0:
                    gene = low + (high - low) * (member + draw[0]) / population
                else:
                    gene = _mutant(genes, best, draw, low, high)
                most = int(min(order or length, costs[member]))  # a mutant that needs more loses
                usable = scratch[: min(most, highest_order(math.exp(gene)))]
                used, captured = analyse(x, math.exp(gene), enough, usable)
                cost = (used if captured >= enough else length + 1) + (1 - captured / energy) / 2
                if cost < costs[member]:
                    best = member if cost < costs[best] else best
                    genes[member], costs[member] = gene, cost
        dilations[row] = math.exp(genes[best])
        usable = coefficients[row, : min(order or length, highest_order(dilations[row]))]
        orders[row] = analyse(x, dilations[row], enough, usable)[0]
    return orders, dilations, coefficients


@kernel
def _mutant(genes: Array, best: int, draw: Array, low: float, high: float) -> float:
    """Return the best gene, moved by half to all of the difference between two others."""
    one = int(draw[0] * len(genes))
    other = (one + 1 + int(draw[1] * (len(genes) - 1))) % len(genes)
    gene = genes[best] + (1 + draw[2]) / 2 * (genes[one] - genes[other])
    return float(gene if low <= gene <= high else (genes[best] + min(max(gene, low), high)) / 2)
