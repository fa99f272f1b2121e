"""The config's `rivers`, `markets` and `downloads`: where records and parameters come from."""

import glob
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from phes.errors import InputError
from phes.fields import Section, Years
from phes.locations import BUILT_IN, NYISO_URL, USGS_URL
from phes.markets.registry import PRICE_MODELS
from phes.records.samples import SAMPLE_RECORDS
from phes.rivers.parameters import ClusterName
from phes.studies.held_series import FileOrSeries, HeldSeries
from phes.studies.source_values import (
    Address,
    BlockHours,
    Currency,
    Folder,
    Gauge,
    Label,
    Price,
    PriceModelName,
    States,
    StepMinutes,
    named_products,
)

# The kinds of a market's further series, which name their folders among the results.
SERIES_KINDS = r"day_ahead|day_ahead_steps|load_forecast|renewable_forecast|reserve_[\w-]+"
# The keys that pick or parse part of a file.
_FOR_TABLES = {
    "column", "date_order", "decimal", "where", "sheet", "time_column", "zone", "site", "series",
}  # fmt: skip
_BESIDE_A_SAMPLE = {"currency", "direction", "block_hours"}
_NEW_YORK = "America/New_York"


def _option(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


class Downloads(Section):
    folder: Folder = _option("Where downloads are kept.", "data/raw")
    usgs_url: Address = _option("USGS's OGC API.", USGS_URL)
    nyiso_url: Address = _option("NYISO's public archive.", NYISO_URL)


class Record(Section):
    """Where a record comes from, and how it is read."""

    kind: ClassVar[str]
    service_key: ClassVar[str] = ""  # the key that names a download, if the kind has one
    # The keys that the reader takes.
    reading_keys: ClassVar[set[str]] = {
        "column", "date_order", "decimal", "where", "sheet", "time_column", "stamps",
    }  # fmt: skip

    file: FileOrSeries | None = _option("A record on disk. For a market it may be a pattern.")
    column: Label | None = _option("The column of values, where a table has several.")
    date_order: Literal["day-first", "month-first"] | None = _option("For ambiguous dates.")
    decimal: Literal[".", ","] | None = _option("For ambiguous numbers.")
    where: dict[Label, Label] | None = _option("Keep the rows with these values, by column.")
    sheet: Label | None = _option("The sheet, where a workbook has several.")
    time_column: Label | None = _option("The column of times, where a table has several.")
    stamps: Literal["start", "end"] | None = _option("Which end of its interval a time marks.")

    @property
    def service(self) -> str | None:
        """The gauge or zone to download, if the record is not a file."""
        return getattr(self, self.service_key, None)

    @property
    def sample_name(self) -> str | None:
        """Its key `sample`, which not every kind of record has."""
        return getattr(self, "sample", None)

    @property
    def held(self) -> Any:
        """The pandas Series that was given in place of a file, or None."""
        return self.file.series if isinstance(self.file, HeldSeries) else None

    @property
    def is_simulated(self) -> bool:
        """Whether it must be labelled as made up, and not observed."""
        if self.sample_name:
            return SAMPLE_RECORDS[self.sample_name].is_simulated
        return bool(getattr(self, "simulate", None))

    @property
    def is_real_sample(self) -> bool:
        """Whether it is a sample that must be downloaded, unless the user has a copy."""
        return bool(self.sample_name) and not self.is_simulated

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        keys = ("file", "sample", self.service_key, "parameters", "simulate")
        origins = [key for key in keys if key in type(self).model_fields]
        if not self.service_key and not (self.file or self.sample_name):
            raise ValueError("key 'file' is required. Add it")
        if sum(bool(getattr(self, key)) for key in origins) != 1:
            raise ValueError(f"give exactly one of the keys {', '.join(origins)}")
        if self.sample_name:
            kinds = (self.kind,) if self.kind in ("rivers", "reserve") else ("markets", "day_ahead")
            known = [name for name, each in SAMPLE_RECORDS.items() if each.kind in kinds]
            if self.sample_name not in known:
                raise ValueError(f"key 'sample' takes one of {', '.join(known)}")
            if extra := (self.model_fields_set & self.reading_keys) - _BESIDE_A_SAMPLE:
                raise ValueError(f"key '{min(extra)}' does nothing beside 'sample'. Remove it")
        if self.held is not None and (extra := self.model_fields_set & _FOR_TABLES):
            raise ValueError(f"key '{min(extra)}' does nothing beside a Series. Remove it")
        return self

    def local_files(self, where: str) -> list[Path]:
        """The files on disk that this entry names, which must exist."""
        if self.sample_name:
            sample = SAMPLE_RECORDS[self.sample_name]
            return [sample.drawn_from] * sample.is_simulated
        key = "file" if self.file else "parameters"
        if not isinstance(text := getattr(self, key, None), str):
            return []
        path = Path(text).expanduser()
        found = [path] if path.is_file() else sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207
        if not (found := [file for file in found if file.is_file()]):
            raise InputError(
                f"{where}: key '{key}': no file matches {text!r}. "
                "Paths are relative to the working folder."
            )
        if len(found) > 1 and (key == "parameters" or self.kind == "rivers"):
            raise InputError(f"{where}: key '{key}' matches {len(found)} files. Name one.")
        return found

    def title(self) -> str:
        """What the record is, for pages and figures."""
        if self.sample_name:
            return SAMPLE_RECORDS[self.sample_name].title
        if isinstance(self.file, HeldSeries):
            return self.file.title()
        return Path(self.file).name if self.file else f"{self.service_key.upper()} {self.service}"


class _Sampled(Record):
    sample: str | None = _option("A record that phes knows by name.")


class _Fitted(_Sampled):
    parameters: str | None = _option("A parameter file from an earlier fit.")
    simulate: str | None = _option("A built-in name, whose parameters a record is drawn from.")
    years: Years | None = _option("The first and last year to fit.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.service or self.simulate) and self.years is None:
            origin = "simulate" if self.simulate else self.service_key
            raise ValueError(f"key 'years' is required with '{origin}', such as [2000, 2019]")
        if self.simulate and self.simulate not in BUILT_IN[self.kind]:
            raise ValueError(f"key 'simulate' takes one of {', '.join(BUILT_IN[self.kind])}")
        if self.parameters and (extra := self.model_fields_set - {"parameters"}):
            raise ValueError(f"key '{min(extra)}' does nothing beside 'parameters'. Remove it")
        return self

    def title(self) -> str:
        return f"simulated {self.simulate}" if self.simulate else super().title()

    def fitted_on(self, first_year: int, last_year: int) -> bool:
        """Whether its fit takes in any of these years of its record."""
        return not self.years or (self.years[0] <= last_year and first_year <= self.years[1])


class RiverSource(_Fitted):
    kind: ClassVar[str] = "rivers"
    service_key: ClassVar[str] = "usgs"
    reading_keys: ClassVar[set[str]] = Record.reading_keys | {"unit", "site", "series"}

    usgs: Gauge | None = _option("A USGS gauge to download.")
    unit: Literal["m3/s", "ft3/s", "ML/day", "l/s"] | None = _option(
        "Needed where the file does not say."
    )
    site: Label | None = _option("The site, where a file has several.")
    series: Label | None = _option("The series, where a site has several.")
    states_m3s: States | dict[ClusterName, States] | None = _option("The chain's states.")
    pairs: Literal["adjacent", "joined"] = _option("Which days the AR(1) pairs up.", "adjacent")


class _Timed(Record):
    """A series of a market, on that market's clock."""

    reading_keys: ClassVar[set[str]] = Record.reading_keys | {"zone", "timezone", "clock"}

    zone: Label | None = _option("The zone, where a file has several.")
    timezone: str | None = _option("The market's time zone, such as Europe/Oslo.")
    clock: str | None = _option("The time zone that the stamps are written in, such as UTC.")


class _Money(_Timed):
    reading_keys: ClassVar[set[str]] = _Timed.reading_keys | {"currency"}

    currency: Currency | None = _option("A code such as EUR, where the file does not say.")


class _Prices(_Money, _Sampled):
    service_key: ClassVar[str] = "nyiso"
    reading_keys: ClassVar[set[str]] = _Money.reading_keys | {"averaging"}

    nyiso: str | None = _option("A NYISO zone to download.")
    averaging: Literal["time-weighted", "stamps"] = _option("How hours are made.", "time-weighted")


class DayAheadSource(_Prices):
    kind: ClassVar[str] = "day_ahead"


class SteppedSource(_Prices):
    """The auction's prices in steps of under an hour. No config names it: a market derives it."""

    kind: ClassVar[str] = "day_ahead_steps"

    step_minutes: StepMinutes
    of_kind: str  # "day_ahead", or "markets" where the market has only its own record
    simulate: str | None = None


class ForecastSource(_Timed):
    """Tomorrow's load, or wind and solar, as it is forecast before the auction."""

    kind: ClassVar[str] = "forecast"
    reading_keys: ClassVar[set[str]] = _Timed.reading_keys | {"unit"}

    column: Label | Annotated[list[Label], Field(min_length=1)] | None = _option(  # type: ignore[assignment]
        "The column of values. A list of columns is summed."
    )
    unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh"] | None = _option(
        "Where the file does not say, and it is not MW."
    )


class ReserveSource(_Money, _Sampled):
    """A reserve product: its price for each MW and hour, and what selling it commits to."""

    kind: ClassVar[str] = "reserve"
    reading_keys: ClassVar[set[str]] = _Money.reading_keys | {"block_hours", "direction"}

    direction: Literal["up", "down", "both"] = _option("`both` takes the same MW each way.", ...)
    block_hours: BlockHours = _option(
        "The MW sold is constant within each such block from local midnight.", 1
    )
    sustain_hours: Annotated[float, Field(ge=0, le=24)] = _option(
        "For how long the reservoir must be able to deliver it.", 1.0
    )
    spinning: bool = _option("Whether only running units can give it.", True)


Products = Annotated[
    dict[str, ReserveSource],
    # A key whose lines are all commented out is None.
    BeforeValidator(lambda products: {} if products is None else products),
    AfterValidator(named_products),
]
_Inner = TypeVar("_Inner", bound=_Timed)


class MarketSource(_Prices, _Fitted):
    kind: ClassVar[str] = "markets"

    price_model: PriceModelName | None = Field(
        default=None,
        description="What is fitted. By default `empirical` for `model: plant`, and otherwise "
        "`dissertation`.",
        json_schema_extra={"enum": [*PRICE_MODELS, None]},
    )
    day_ahead: DayAheadSource | None = _option("The same market's day-ahead prices.")
    step_minutes: StepMinutes = _option("The step of its day-ahead auction.", 60)
    load_forecast: ForecastSource | None = _option("The day-ahead forecast of load.")
    renewable_forecast: ForecastSource | None = _option("That of wind and solar output.")
    reserves: Products = _option("The reserve products that it buys, by name.", {})
    price_cap: Price | None = _option("The highest price that the market allows.")
    price_floor: Price | None = _option("The lowest price that the market allows.")

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        floor, cap = self.price_floor, self.price_cap
        if floor is not None and cap is not None and floor >= cap:
            raise ValueError("key 'price_floor' must be below 'price_cap'. Swap or correct them")
        return self

    @model_validator(mode="after")
    def _years_to_download(self) -> Self:
        if self.day_ahead and self.day_ahead.nyiso and self.years is None:
            raise ValueError(
                "key 'years' is required, to say which years of `day_ahead: {nyiso: ...}` to "
                "download. Add it to the market, such as [2019, 2023]"
            )
        return self

    @model_validator(mode="after")
    def _labelled_as_a_whole(self) -> Self:
        for kind, record in self.series().items():
            if record.is_simulated and not self.is_simulated:
                raise ValueError(
                    f"its {series_label(kind)} are simulated and its own are not, so its results "
                    "could pass for real. Use simulated samples for both, or for neither"
                )
        return self

    def series(self) -> dict[str, Record]:
        """Every further record by kind, each with the market's time zone and currency unless
        it has its own. The market's own record, of kind "markets", is not among them."""
        found: dict[str, Record] = {}
        auction: _Prices = self
        if own := self.day_ahead:
            placed = own.sample or own.nyiso  # these know their time zone
            found["day_ahead"] = auction = self._inheriting(own, None if placed else self.timezone)
        if self.step_minutes < 60:
            keys = {key: value for key, value in auction if key in SteppedSource.model_fields}
            keys |= {"step_minutes": self.step_minutes, "of_kind": auction.kind}
            found["day_ahead_steps"] = SteppedSource.model_construct(**keys)
        in_new_york = any(each.sample or each.nyiso for each in (self, auction))
        timezone = self.timezone or auction.timezone or (_NEW_YORK if in_new_york else None)
        further = {
            "load_forecast": self.load_forecast,
            "renewable_forecast": self.renewable_forecast,
            **{f"reserve_{name}": product for name, product in self.reserves.items()},
        }
        return found | {k: self._inheriting(each, timezone) for k, each in further.items() if each}

    def _inheriting(self, record: _Inner, timezone: str | None) -> _Inner:
        shared = {"timezone": timezone, "currency": self.currency}
        unset = (key for key in shared if getattr(record, key, "") is None)
        return record.model_copy(update={key: shared[key] for key in unset})


Source = RiverSource | MarketSource
SOURCES: dict[str, type[Source]] = {"rivers": RiverSource, "markets": MarketSource}
# The keys of a market that have no bearing on its own record or on its fit.
SERIES_KEYS = ("day_ahead", "step_minutes", "load_forecast", "renewable_forecast", "reserves")


def series_label(kind: str) -> str:
    """A kind of record in words, for messages and pages."""
    labels = {
        "rivers": "river flow",
        "markets": "prices",
        "day_ahead": "day-ahead prices",
        "day_ahead_steps": "day-ahead prices by step",
        "load_forecast": "load forecast",
        "renewable_forecast": "wind and solar forecast",
    }
    return labels.get(kind) or f"prices of reserve {kind.removeprefix('reserve_')}"
