"""Hourly figures to statistics: energy with its money, and measurements."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from homeassistant.components.recorder.models import StatisticData, StatisticMetaData
from homeassistant.const import UnitOfEnergy
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .database import NotRecordedError, async_queue_rows, async_read_field, async_settle
from .metadata import async_describe
from .model import HOUR, EnergySeries, MeasurementSeries, Tariff
from .options import CONF_FIXED_PRICE, CONF_PRICE_ENTITY
from .prices import async_hourly_prices
from .sums import async_read_amounts, async_write_amounts, same_amount


class Summary(NamedTuple):
    """A measurement over one hour."""

    mean: float
    lowest: float
    highest: float


class StatisticsWriter:
    """Writes one entry's statistics. Every write can be repeated without harm."""

    def __init__(self, hass: HomeAssistant, options: Mapping[str, Any]) -> None:
        self._hass = hass
        self._options = options

    async def async_write_energy(
        self, series: EnergySeries, kwh: Mapping[int, float]
    ) -> None:
        """Set the energy of some hours, and their cost or compensation."""
        if not kwh:
            return
        # Money first: if we are killed in between, the hours still count as changed.
        if (tariff := self._priced_tariff(series)) is not None:
            start, end = min(kwh), max(kwh) + HOUR
            metadata = await self._async_describe_money(series, tariff)
            before = await async_read_amounts(
                self._hass, series.statistic_id, start, end
            )
            money = await async_read_amounts(
                self._hass, metadata["statistic_id"], start, end
            )
            # An hour keeps the price that it had, whatever the tariff is today.
            unpriced = {
                hour: amount
                for hour, amount in kwh.items()
                if hour not in money or not same_amount(amount, before.get(hour))
            }
            money |= await self._async_price(tariff, unpriced)
            await async_write_amounts(self._hass, metadata, money)
        metadata = await async_describe(
            self._hass, series, UnitOfEnergy.KILO_WATT_HOUR, has_sum=True
        )
        await async_write_amounts(self._hass, metadata, kwh)

    async def async_price_the_past(self, series: EnergySeries) -> None:
        """Price the hours that were stored before there was a price."""
        if (tariff := self._priced_tariff(series)) is None:
            return
        metadata = await self._async_describe_money(series, tariff)
        kwh = await async_read_amounts(self._hass, series.statistic_id, 0, None)
        money = await async_read_amounts(self._hass, metadata["statistic_id"], 0, None)
        unpriced = {hour: amount for hour, amount in kwh.items() if hour not in money}
        if new := await self._async_price(tariff, unpriced):
            # With every later hour included, this is a single transaction.
            await async_write_amounts(self._hass, metadata, money | new)

    async def async_write_measurement(
        self, series: MeasurementSeries, hours: Mapping[int, Summary]
    ) -> None:
        """Set the mean, minimum and maximum of some hours."""
        if not hours:
            return
        async_queue_rows(
            self._hass,
            await async_describe(self._hass, series, series.unit, has_sum=False),
            [
                StatisticData(
                    start=dt_util.utc_from_timestamp(hour),
                    mean=summary.mean,
                    min=summary.lowest,
                    max=summary.highest,
                )
                for hour, summary in hours.items()
            ],
        )
        await async_settle(self._hass)
        means = await async_read_field(
            self._hass, series.statistic_id, min(hours), max(hours) + HOUR, "mean"
        )
        if not all(same_amount(means.get(hour), hours[hour].mean) for hour in hours):
            raise NotRecordedError(series.statistic_id)

    def _priced_tariff(self, series: EnergySeries) -> Tariff | None:
        tariff = series.tariff
        if tariff and self._options.keys() & {
            CONF_FIXED_PRICE[tariff],
            CONF_PRICE_ENTITY[tariff],
        }:
            return tariff
        return None

    async def _async_describe_money(
        self, series: EnergySeries, tariff: Tariff
    ) -> StatisticMetaData:
        currency = self._hass.config.currency
        return await async_describe(
            self._hass, series, currency, has_sum=True, money_for=tariff
        )

    async def _async_price(
        self, tariff: Tariff, kwh: Mapping[int, float]
    ) -> dict[int, float]:
        """Return the money for each hour that has a price."""
        prices: dict[int, float] = {}
        if kwh and (entity_id := self._options.get(CONF_PRICE_ENTITY[tariff])):
            prices = await async_hourly_prices(
                self._hass, entity_id, min(kwh), max(kwh) + HOUR
            )
        fixed_price = self._options.get(CONF_FIXED_PRICE[tariff])
        return {
            hour: amount * price
            for hour, amount in kwh.items()
            if (price := prices.get(hour, fixed_price)) is not None
        }
