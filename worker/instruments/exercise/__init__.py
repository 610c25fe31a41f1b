"""Instruments that may be ended early. They say what may be decided when, and leave the rest to
`kinds/price/exercise`."""
