"""The LSTM-1 of docs/studies/multivariate-lstm.md in PyTorch, on SPY, under each reading of the paper's protocol.

It shares no code with ours, so it tells a fault of our training from a silence of the paper.

Usage: lstm_twin.py DATA_FOLDER [READING ...]
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn

LOOK_BACK, FIRST_EPOCHS, DAILY_EPOCHS, BATCH, DROPOUT = 20, 300, 20, 32, 0.2
TEST_FROM = "2003-03-18"
Memory = tuple[Tensor, Tensor] | None


@dataclass(frozen=True)
class Reading:
    second_units: int = 1
    #: How many of the newest windows the daily epochs use.
    newest: int = 1
    #: Keras drops a layer's inputs; ours drops its outputs.
    drops_inputs: bool = False
    carries_state: bool = False


READINGS = {
    "58/1": Reading(),
    "58/1-input-dropout": Reading(drops_inputs=True),
    "58/1-carried-state": Reading(drops_inputs=True, carries_state=True),
    "58/29": Reading(second_units=29),
    "58/29-newest-20": Reading(second_units=29, newest=20),
}


class Network(nn.Module):  # type: ignore[misc, unused-ignore]
    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self.drops_inputs = reading.drops_inputs
        self.layers = nn.ModuleList([nn.LSTM(2, 58), nn.LSTM(58, reading.second_units)])
        self.dense = nn.Linear(reading.second_units, 1)

    def drop(self, values: Tensor) -> Tensor:
        """One mask for all steps of a window."""
        return values * nn.functional.dropout(torch.ones_like(values[:1]), DROPOUT, self.training)

    def forward(self, values: Tensor, before: list[Memory]) -> tuple[Tensor, list[Memory]]:
        after: list[Memory] = []
        for layer, memory in zip(self.layers, before, strict=True):
            values, (output, cell) = layer(self.drop(values) if self.drops_inputs else values, memory)
            values = values if self.drops_inputs else self.drop(values)
            after.append((output.detach(), cell.detach()))
        return nn.functional.softplus(self.dense(values[-1]))[:, 0] + 1e-3, after


def walk(inputs: Tensor, first: int, reading: Reading) -> Tensor:
    """The forecast of the last input on each day from `first` on."""
    network = Network(reading)
    optimiser = torch.optim.Adam(network.parameters(), lr=0.001, fused=True)
    # Window w ends on the day before day w + LOOK_BACK.
    windows, targets = inputs.unfold(0, LOOK_BACK, 1).permute(2, 0, 1), inputs[LOOK_BACK:, 1]
    memory: list[Memory] = [None, None]

    def train(start: int, end: int, epochs: int) -> None:
        network.train()
        for _ in range(epochs):
            for batch in (start + torch.randperm(end - start)).split(BATCH):
                forecast = network(windows[:, batch], memory)[0]
                optimiser.zero_grad()
                (forecast.log() + targets[batch] / forecast).mean().backward()
                optimiser.step()

    train(0, first - LOOK_BACK, FIRST_EPOCHS)
    forecasts = []
    for window in range(first - LOOK_BACK, len(targets)):
        network.eval()
        with torch.no_grad():
            forecasts.append(network(windows[:, [window]], memory)[0])
        train(window + 1 - reading.newest, window + 1, DAILY_EPOCHS)
        if reading.carries_state:
            # The next window starts from the state after this one's first day.
            memory = network.eval()(windows[:1, [window]], memory)[1]
    return torch.cat(forecasts)


if __name__ == "__main__":
    torch.set_num_threads(1)
    spy = pd.read_csv(f"{sys.argv[1]}/spy_kernel.csv.gz")
    first = int((spy["date"] < TEST_FROM).sum())
    values = np.column_stack([spy["ret"] ** 2, spy["rk"]])
    scales = np.sqrt((values[:first] ** 2).mean(0))
    actual = values[first:, 1]
    print("| Reading | MSE | Correlation |\n|---|---|---|")
    for name in sys.argv[2:] or READINGS:
        torch.manual_seed(0)
        forecasts = scales[1] * walk(torch.tensor(values / scales, dtype=torch.float32), first, READINGS[name]).numpy()
        error, correlation = np.mean((forecasts - actual) ** 2), np.corrcoef(forecasts, actual)[0, 1]
        print(f"| {name} | {error:.3f} | {correlation:.2f} |", flush=True)
