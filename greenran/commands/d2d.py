"""`greenran d2d`: modes, sub-channels and powers for one cell's device-to-device links."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from greenran.output import OutputOption, check_outputs, say, show_table, write_output
from planner.errors import quoted

if TYPE_CHECKING:
    from planner.d2d.result import D2DResult, LinkResult

_LINKS_SHOWN, _SUBCHANNELS_SHOWN, _UNMET_SHOWN = 50, 8, 20


def d2d(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="The cell, as JSON or YAML.")],
    algorithm: Annotated[
        str, typer.Option(metavar="A", help="auto, joint-1, joint-2, all-cellular, all-d2d or random.")
    ] = "auto",
    output: OutputOption = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the result: .png, .svg or .pdf.")] = None,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Stop then, with the best so far.")] = 50.0,
    seed: Annotated[int, typer.Option(metavar="N", help="For auto's search and the baselines' draws.")] = 0,
) -> None:
    """Give device-to-device links their modes, sub-channels and least powers.

    Exits with 1, and names the limit, if some link cannot get its rate; the rest is still written.

    \b
    Example:
      greenran generate d2d --links 12 -o cell.json
      greenran d2d cell.json -o links.json --plot links.png
    """
    from planner.d2d import read_d2d_case, solve_d2d
    from planner.d2d.downlink import downlink_warnings
    from planner.formats.documents import to_json

    check_outputs(output, plot=plot, inputs=[source])
    case = read_d2d_case(source)
    result = solve_d2d(case, algorithm, time_limit, seed)
    write_output(output, to_json(result))
    if plot:
        from dashboards.maps.d2d import save_d2d_figure

        save_d2d_figure(case, result, plot)
    header = ("Link", "Mode", "Needs Mbit/s", "Gets Mbit/s", "Power mW", "Sub-channel:level")
    show_table(map(_link_row, result.links[:_LINKS_SHOWN]), header, output)
    show_table(_summary(result), output=output)
    _report_trouble(result)
    _report_downlinks(list(downlink_warnings(case, result)))
    if result.unmet:
        raise typer.Exit(1)


def _link_row(link: "LinkResult") -> tuple[str, ...]:
    uses = [f"{use.subchannel}:{use.level}" for use in link.subchannels]
    if len(uses) > _SUBCHANNELS_SHOWN:
        uses[_SUBCHANNELS_SHOWN:] = [f"and {len(uses) - _SUBCHANNELS_SHOWN} more"]
    mode = link.mode if uses else "unmet" if link.required_mbps else "idle"
    return link.id, mode, f"{link.required_mbps:g}", f"{link.rate_mbps:g}", f"{link.power_mw:.4g}", " ".join(uses)


def _summary(result: "D2DResult") -> Iterator[tuple[str, str]]:
    if len(result.links) > _LINKS_SHOWN:
        yield "...", f"and {len(result.links) - _LINKS_SHOWN:,} more links; -o writes them all"
    modes = [link.mode for link in result.links if link.subchannels]
    yield "", ""
    yield "Status", f"{result.status} ({result.algorithm}, {result.solve_s:.2f} s)"
    yield "Links", f"{modes.count('d2d'):,} direct, {modes.count('cellular'):,} cellular, {len(result.unmet):,} unmet"
    yield "Power", f"{result.power_mw:.5g} mW" + (", for the links that are served" if result.unmet else "")
    if result.power_mw:
        gap = 100 * (1 - result.lower_bound_mw / result.power_mw)
        yield "Lower bound", f"{result.lower_bound_mw:.5g} mW: nothing saves more than a further {gap:z.1f} %"


def _report_trouble(result: "D2DResult") -> None:
    if result.timed_out:
        say("The time limit cut the work short; a longer --time-limit may do better.")
    for entry in result.unmet[:_UNMET_SHOWN]:
        others = f"; its strongest interferers are {', '.join(map(quoted, entry.rivals))}" if entry.rivals else ""
        say(f"Link {quoted(entry.link)} is stopped by {entry.limit}: {entry.reason}{others}.")
    if len(result.unmet) > _UNMET_SHOWN:
        say(f"... and {len(result.unmet) - _UNMET_SHOWN:,} more links; -o writes them all.")


def _report_downlinks(warnings: list[str]) -> None:
    for warning in warnings[:_UNMET_SHOWN]:
        say(warning)
    if len(warnings) > _UNMET_SHOWN:
        say(f"... and so for the downlinks of {len(warnings) - _UNMET_SHOWN:,} more links.")
