"""A backtest's scores by hour, as an SVG image."""

import math
from collections.abc import Iterator

from flexramp.contracts.history import BacktestResult

# Told apart with any colour vision, and by their dashes in print.
_STYLES = {
    "histogram": 'stroke="#767676" stroke-dasharray="2 3"',
    "mosaic": 'stroke="#d55e00" stroke-dasharray="7 3"',
    "calibrated": 'stroke="#0072b2"',
}
#: Each panel's title, field, and the factor by which it is shown.
_PANELS = (
    ("Coverage up, %", "coverage_up", 100),
    ("Coverage down, %", "coverage_down", 100),
    ("Mean requirement up, MW", "mean_up_mw", 1),
    ("Mean requirement down, MW", "mean_down_mw", 1),
    ("Pinball loss, MW", "pinball_loss", 1),
)
_WIDTH, _HEIGHT = 380, 150
_CELL_WIDTH, _CELL_HEIGHT = 460, 220


def chart(result: BacktestResult) -> str:
    title = f"Backtest of {result.market} requirements, {result.first_date} to {result.last_date}"
    size = f"0 0 {2 * _CELL_WIDTH + 20} {3 * _CELL_HEIGHT + 50}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{size}" role="img" '
        'font-family="sans-serif" font-size="12" fill="#222">',
        f"<title>{title}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        f'<text x="20" y="26" font-size="16" font-weight="bold">{title}</text>',
    ]
    for index, drawn in enumerate([*(_panel(result, *p) for p in _PANELS), _legend(result)]):
        x, y = 70 + index % 2 * _CELL_WIDTH, 75 + index // 2 * _CELL_HEIGHT
        parts += [f'<g transform="translate({x} {y})">', *drawn, "</g>"]
    return "\n".join([*parts, "</svg>\n"])


def _ticks(low: float, high: float) -> list[float]:
    """A few round values that span the range."""
    rough = max(high - low, 1e-3) / 4
    unit = 10 ** math.floor(math.log10(rough))
    step = next((unit * n for n in (1, 2, 5) if unit * n >= rough), unit * 10)
    first = math.floor(low / step)
    return [n * step for n in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _panel(result: BacktestResult, title: str, field: str, factor: float) -> Iterator[str]:
    lines = {
        method: [(row.hour, getattr(row, field) * factor) for row in score.by_hour]
        for method, score in result.methods.items()
    }
    aim = 100 * result.quantile if field.startswith("coverage") else 0
    values = [aim, *(value for line in lines.values() for _, value in line)]
    ticks = _ticks(min(values), max(values))

    def x(hour: int) -> str:
        return f"{(hour - 1) / 23 * _WIDTH:.1f}"

    def y(value: float) -> str:
        return f"{(ticks[-1] - value) / (ticks[-1] - ticks[0]) * _HEIGHT:.1f}"

    yield f'<text y="-12" font-weight="bold">{title}</text>'
    for tick in ticks:
        yield f'<path d="M0 {y(tick)}H{_WIDTH}" stroke="#e4e4e4"/>'
        yield f'<text x="-8" y="{y(tick)}" dy="4" text-anchor="end">{tick:,g}</text>'
    if aim:
        yield f'<path d="M0 {y(aim)}H{_WIDTH}" stroke="#222"/>'
    for hour in (1, 6, 12, 18, 24):
        yield f'<text x="{x(hour)}" y="{_HEIGHT + 18}" text-anchor="middle">{hour}</text>'
    for method, line in lines.items():
        points = " ".join(f"{x(hour)},{y(value)}" for hour, value in line)
        yield f'<polyline points="{points}" fill="none" stroke-width="2" {_STYLES[method]}/>'


def _legend(result: BacktestResult) -> Iterator[str]:
    for index, (method, score) in enumerate(result.methods.items()):
        covered = f"covers {score.coverage_up:.1%} up, {score.coverage_down:.1%} down"
        yield f'<path d="M0 {24 * index}h30" stroke-width="2" {_STYLES[method]}/>'
        yield (
            f'<text x="38" y="{24 * index + 4}">'
            f"{method}: {covered}; loss {score.pinball_loss:,.1f} MW</text>"
        )
    yield '<text y="100">By hour ending on the Pacific clock.</text>'
    yield f'<text y="120">The black line is the intended coverage, {result.quantile:.1%}.</text>'
