"""What a kilowatt-hour costs, in money and in carbon."""

from planner.formats.documents import Id, NonNegative, Record


class Tariff(Record):
    """The defaults are round figures, not any country's."""

    price_per_kwh: NonNegative = 0.20
    currency: Id = "EUR"
    co2_kg_per_kwh: NonNegative = 0.25

    @property
    def has_own_price(self) -> bool:
        """Whether the user gave it."""
        return "price_per_kwh" in self.model_fields_set

    @property
    def has_own_co2(self) -> bool:
        """Whether the user gave it."""
        return "co2_kg_per_kwh" in self.model_fields_set
