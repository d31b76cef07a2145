"""Median milliseconds of one LSTM training step in a peer, as JSON.

Usage: time_lstm_peers.py torch|jax [WORKLOAD...]
"""

import json
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

# batch, steps, inputs, units per layer, whether every step has a loss
WORKLOADS = {
    "tiny": (128, 40, 2, [3], False),
    "panel": (32, 20, 58, [58, 29], False),
    "long": (32, 3500, 1, [100], True),
    "wide": (32, 500, 1, [300, 300], True),
}


def torch_step(x: Any, y: Any, units: list[int]) -> Callable[[], object]:
    import torch

    torch.set_flush_denormal(True)
    layers = [torch.nn.LSTM(a, b) for a, b in pairwise([x.shape[2], *units])]
    head = torch.nn.Linear(units[-1], 1)
    adam = torch.optim.Adam([p for m in [*layers, head] for p in m.parameters()], fused=True)
    x, y = torch.tensor(x), torch.tensor(y)

    def step() -> None:
        h = x
        for layer in layers:
            h = layer(h)[0]
        adam.zero_grad()
        ((head(h[-len(y) :]) - y) ** 2).mean().backward()
        adam.step()

    return step


def jax_step(x: Any, y: Any, units: list[int]) -> Callable[[], object]:
    """Plain gradient descent in place of Adam, which flatters JAX a little."""
    import jax
    import jax.numpy as jnp

    def draw(*shape: int) -> Any:
        return jnp.array(np.random.randn(*shape) * 0.05, "float32")

    layers = [(draw(a, 4 * b), draw(b, 4 * b), draw(4 * b)) for a, b in pairwise([x.shape[2], *units])]
    weights = (layers, draw(units[-1], 1))

    def loss(weights: Any, h: Any, y: Any) -> Any:
        for w, u, b in weights[0]:

            def cell(state: Any, z: Any, u: Any = u) -> Any:
                i, f, g, o = jnp.split(z + state[0] @ u, 4, 1)
                c = jax.nn.sigmoid(f) * state[1] + jax.nn.sigmoid(i) * jnp.tanh(g)
                out = jax.nn.sigmoid(o) * jnp.tanh(c)
                return (out, c), out

            zero = jnp.zeros((h.shape[1], u.shape[0]))
            h = jax.lax.scan(cell, (zero, zero), h @ w + b)[1]
        return ((h[-len(y) :] @ weights[1] - y) ** 2).mean()

    update = jax.jit(lambda w, x, y: jax.tree.map(lambda p, g: p - 1e-3 * g, w, jax.grad(loss)(w, x, y)))
    x, y = jnp.array(x), jnp.array(y)
    return lambda: jax.block_until_ready(update(weights, x, y))


def median_ms(step: Callable[[], object]) -> float:
    step()
    times: list[float] = []
    start = time.perf_counter()
    while len(times) < 3 or time.perf_counter() - start < 2:
        before = time.perf_counter()
        step()
        times.append(time.perf_counter() - before)
    return float(np.median(times) * 1e3)


if __name__ == "__main__":
    build = {"torch": torch_step, "jax": jax_step}[sys.argv[1]]
    result = {}
    for name in sys.argv[2:] or WORKLOADS:
        batch, steps, inputs, units, every = WORKLOADS[name]
        x = np.random.randn(steps, batch, inputs).astype("float32")
        y = np.random.randn(steps if every else 1, batch, 1).astype("float32")
        result[name] = median_ms(build(x, y, units))
    print(json.dumps(result))
