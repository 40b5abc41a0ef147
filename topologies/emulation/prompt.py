"""Mininet's own prompt, as a process inside a running emulation's namespaces."""

import logging
import shlex
import signal
import sys
from pathlib import Path
from typing import Any

from mininet.cli import CLI
from mininet.log import error, lg, output, setLogLevel

from topologies.emulation import hosts
from topologies.emulation.attached import AttachedNet, AttachedSwitch
from topologies.emulation.control import Emulation, with_bridges


class Prompt(CLI):  # type: ignore[misc]
    """Runs `command`, or else the lines of the standard input."""

    identchars = CLI.identchars + "-.:/+"  # as in stations' ids

    def __init__(self, emulation: Emulation, net: AttachedNet, command: str) -> None:
        self._emulation = emulation
        self._command = command
        net.follow(emulation.describe())
        super().__init__(net)

    def initReadline(self) -> None:
        """Only what a person types belongs in Mininet's history file."""
        if self.isatty():
            CLI.initReadline()

    def isatty(self) -> bool:
        return not self._command and bool(super().isatty())

    def run(self) -> None:
        if self._command:
            self.onecmd(self.precmd(self._command))
        else:
            super().run()

    def precmd(self, line: str) -> str:
        self.mn.follow(self._emulation.describe())
        if not (self._command or self.isatty()):
            output(f"{'' if line == 'EOF' else line}\n")
        return str(super().precmd(line))

    def onecmd(self, line: str) -> Any:
        """A command that fails does not end the prompt."""
        try:
            return super().onecmd(line)
        except Exception as failure:
            error(f"*** {type(failure).__name__}: {failure}\n")
            return None

    def completedefault(self, text: str, *_: object) -> list[str]:
        return [name for name in self.mn if name.startswith(text)]

    def waitForNode(self, node: Any) -> None:
        """Piped lines are the next commands, and no input for this one."""
        if self.isatty():
            super().waitForNode(node)
        while node.waiting:
            output(node.monitor().replace("\r", ""))

    def do_sh(self, line: str) -> None:
        """Run a shell command beside the switches. For Open vSwitch's programs a station's id stands for its bridge.
        Usage: sh [cmd args]"""
        sys.stdout.flush()
        super().do_sh(" ".join(with_bridges(line.split(" "), self._emulation.describe())))

    def do_dpctl(self, line: str) -> None:
        """Run ovs-ofctl on one switch, or on all.
        Usage: dpctl command [switch] [arg1] [arg2] ..."""
        words = line.split()
        if len(words) > 1 and isinstance(switch := self.mn.nameToNode.get(words[1]), AttachedSwitch):
            output(switch.dpctl(words[0], *words[2:]))
        else:
            super().do_dpctl(line)

    def do_switch(self, line: str) -> None:
        """Take all of a switch's links down, or bring them back.
        Usage: switch name {start, stop}"""
        name, _, action = line.strip().partition(" ")
        status = {"start": "up", "stop": "down"}.get(action.strip())
        if not (status and isinstance(switch := self.mn.nameToNode.get(name), AttachedSwitch)):
            error("usage: switch name {start, stop}\n")
            return
        for link in (interface.link for interface in switch.intfList()):
            self.mn.configLinkStatus(link.intf1.node.name, link.intf2.node.name, status)

    def do_isolation(self, line: str) -> None:
        """Keep the slices apart, or route between their servers.
        Usage: isolation [on, off]"""
        if line not in ("", "on", "off"):
            error("usage: isolation [on, off]\n")
            return
        if line:
            hosts.FORWARDING.write_text("0" if line == "on" else "1")
        output("slices are isolated\n" if hosts.slices_are_isolated() else "slices reach each other\n")


class _Errors(logging.Handler):
    seen = False

    def emit(self, record: logging.LogRecord) -> None:
        self.seen = True


def _main(state_dir: Path, words: list[str]) -> int:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    setLogLevel("output")
    lg.handlers[0].setStream(sys.stdout)
    errors = _Errors(logging.ERROR)
    lg.addHandler(errors)
    net = AttachedNet()
    try:
        Prompt(Emulation(state_dir), net, words[0] if len(words) == 1 else shlex.join(words))
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    finally:
        net.close()
    return 1 if errors.seen and (words or not sys.stdin.isatty()) else 0


if __name__ == "__main__":
    sys.exit(_main(Path(sys.argv[1]), sys.argv[2:]))
