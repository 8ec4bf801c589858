"""The options that shape history, for kinds to put into their own."""

from typing import Final

from homeassistant.helpers.selector import (
    EntitySelector,
    EntitySelectorConfig,
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
)
from homeassistant.helpers.typing import VolDictType
import probatio

from .model import Tariff

CONF_HISTORY_DAYS: Final = "history_days"
DEFAULT_HISTORY_DAYS: Final = 30

CONF_FIXED_PRICE: Final = {Tariff.IMPORT: "import_price", Tariff.EXPORT: "export_price"}
CONF_PRICE_ENTITY: Final = {
    Tariff.IMPORT: "import_price_entity",
    Tariff.EXPORT: "export_price_entity",
}

ARCHIVE_OPTIONS: Final[VolDictType] = {
    probatio.Optional(CONF_HISTORY_DAYS, default=DEFAULT_HISTORY_DAYS): probatio.All(
        NumberSelector(
            NumberSelectorConfig(min=0, max=3650, mode=NumberSelectorMode.BOX)
        ),
        probatio.Coerce(int),
    )
}


def price_options(*tariffs: Tariff) -> VolDictType:
    """Return a fixed price and a price entity field for each tariff."""
    fields: VolDictType = {}
    for tariff in tariffs:
        fields[probatio.Optional(CONF_FIXED_PRICE[tariff])] = NumberSelector(
            NumberSelectorConfig(step="any", mode=NumberSelectorMode.BOX)
        )
        fields[probatio.Optional(CONF_PRICE_ENTITY[tariff])] = EntitySelector(
            EntitySelectorConfig(domain=["sensor", "input_number", "number"])
        )
    return fields
