"""Writes vol-nn/tests/oracles.json: PyTorch's outputs and gradients, with its weights in our layout."""

import json
from pathlib import Path
from typing import Any

import torch

STEPS, BATCH, INPUTS, UNITS = 6, 3, 2, 4


def laid_out(spec: str, to_input: Any, to_state: Any, input_bias: Any, state_bias: Any, is_gradient: bool) -> Any:
    """PyTorch has two biases where we have their sum. Only a GRU's candidate keeps them apart."""
    bias = input_bias if is_gradient else input_bias + state_bias
    matrix = torch.cat([to_input, bias[:, None], to_state], 1)
    if spec != "gru":
        return matrix
    last = slice(2 * UNITS, None)
    of_input = torch.cat([to_input[last], input_bias[last, None], 0 * to_state[last]], 1)
    of_state = torch.cat([0 * to_input[last], state_bias[last, None], to_state[last]], 1)
    return torch.cat([matrix[: 2 * UNITS], of_input, of_state])


def case(spec: str, layer: Any) -> dict[str, Any]:
    inputs = torch.randn(STEPS, BATCH, INPUTS, requires_grad=True)
    outputs = layer(inputs)[0]
    outputs.square().sum().backward()
    to_input, to_state, input_bias, state_bias = layer.parameters()
    tensors = {
        "inputs": inputs,
        "weights": laid_out(spec, to_input, to_state, input_bias, state_bias, False),
        "outputs": outputs,
        "d_inputs": inputs.grad,
        "d_weights": laid_out(spec, to_input.grad, to_state.grad, input_bias.grad, state_bias.grad, True),
    }
    return {"spec": spec} | {name: tensor.flatten().tolist() for name, tensor in tensors.items()}


if __name__ == "__main__":
    torch.manual_seed(0)
    layers = {"lstm": torch.nn.LSTM, "rnn": torch.nn.RNN, "gru": torch.nn.GRU}
    oracles = {
        "peers": f"PyTorch {torch.__version__}",
        "cases": [case(spec, layer(INPUTS, UNITS)) for spec, layer in layers.items()],
    }
    (Path(__file__).parents[2] / "vol-nn/tests/oracles.json").write_text(json.dumps(oracles) + "\n")
