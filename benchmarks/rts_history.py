"""Write RTS-GMLC's forecast history for 2020, as the demo constructs it, for a backtest.

python -m benchmarks.rts_history rts.json
flexramp backtest rts.json --market RTD
"""

import argparse
from datetime import date
from pathlib import Path

from pydantic_core import to_json

from flexramp import calendar
from flexramp.contracts.simulation import Plan
from flexramp_simulation.importers import rts_gmlc
from flexramp_simulation.importers.sources import read_system
from flexramp_simulation.inputs.actuals import actuals_of
from flexramp_simulation.inputs.forecasts import Forecaster

# The forecasts need the first days of the year to learn the daily profile.
FIRST, END = date(2020, 1, 11), date(2020, 12, 31)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    end, days = calendar.day_start(END), (END - FIRST).days
    plan = Plan(start=end, end=end + calendar.HOUR, history_days=days)
    forecaster = Forecaster(actuals_of(read_system(rts_gmlc.packaged()), plan))
    output.write_bytes(to_json(forecaster.history(end, days)))


if __name__ == "__main__":
    main()
