"""Field trials: drawing one, and measuring its saving from the meters. docs/trials.md gives the method."""
