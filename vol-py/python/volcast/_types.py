"""The types of arguments and results. pandas, Polars, Arrow and matplotlib need not be installed for them."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from numpy.typing import NDArray
from typing_extensions import TypeVar

if TYPE_CHECKING:
    import pandas

#: A frame of the library that the data came from: pandas, Polars or Arrow. For a path or an array it is a pandas frame
#: if pandas is installed, else a Polars frame, and else a dictionary of arrays.
Frame = TypeVar("Frame", covariant=True, default="pandas.DataFrame")


# Each protocol names members that only its library has, so that a type checker can tell which `Frame` comes back.
class PandasData(Protocol):
    @property
    def iloc(self) -> object: ...


class PolarsData(Protocol[Frame]):
    def describe(self) -> Frame: ...
    def drop_nulls(self) -> object: ...


class ArrowData(Protocol[Frame]):
    def replace_schema_metadata(self) -> Frame: ...


#: A file or a folder.
Path: TypeAlias = str | os.PathLike[str]
#: A path or several, an array, a dictionary of columns, or a series or frame of pandas, Polars or Arrow. Other frames
#: that narwhals can read work too, though a type checker does not know them.
Data: TypeAlias = (
    PolarsData[Frame] | ArrowData[Frame] | PandasData | Path | NDArray[Any] | Sequence[Any] | Mapping[Any, Any]
)
#: A further input in any form of `Data`. It has no effect on the type of the result.
Table: TypeAlias = Data[object]
#: A result whose shape depends on the number of assets as well as on the library. It is not checked: see its entry.
ByAsset: TypeAlias = Any
#: A date, or its ISO text.
Date: TypeAlias = str | datetime.date
#: The number of periods that a forecast covers, or several such numbers.
Horizon: TypeAlias = int | Sequence[int]
#: A tail probability of VaR and ES, such as 0.01, or several.
Levels: TypeAlias = float | Sequence[float]
