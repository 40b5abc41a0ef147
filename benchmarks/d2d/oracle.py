"""The Joint algorithms as printed, with one LP over the whole cell for every candidate upgrade."""

import itertools
import math

import numpy as np

from planner.d2d.gains import case_gains
from planner.highs import Programme, solve_programme


class Radio:
    """A case's numbers. Powers at receivers are in units of the noise, to stay above a solver's tolerances."""

    def __init__(self, case):
        noise_mw, gains = 10 ** (case.noise_dbm / 10), case_gains(case)
        self.links, self.subchannels = len(case.links), case.subchannels
        self.gain = gains.links / noise_mw
        self.noise = np.ones((self.subchannels, self.links + 1))
        self.legacy = set()
        for user in case.legacy_users:
            for k in user.subchannels:
                self.legacy.add(k)
                self.noise[k, :-1] += gains.legacy[k, :-1] * user.power_mw / len(user.subchannels) / noise_mw
        self.legacy_limit = 10 ** (case.legacy_limit_dbm / 10) / noise_mw
        self.sinr = np.array([0, *(10 ** (sinr_db / 10) for sinr_db, _ in case.levels())])
        self.rate = np.array([0, *(rate for _, rate in case.levels())])
        self.need = np.array([link.rate_mbps for link in case.links])
        self.max_power = np.array([case.power_limit_mw(link) for link in case.links])
        self.lps = 0

    def missing(self, level, link):
        return self.need[link] - self.rate[level[link]].sum() - 1e-9

    def may_use(self, cellular, level, link, k):
        """(2.4) and (2.5)."""
        taken = any(cellular[j] and level[j, k] for j in range(self.links) if j != link)
        return not cellular[link] or not (taken or k in self.legacy)

    def least_power(self, cellular, level):
        """LP-Channel-Power, (3.2) to (3.7), for `level[link, sub-channel]`; infinite if it has no solution."""
        self.lps += 1
        link, k = np.nonzero(level)
        if not len(link):
            return 0.0
        receiver = np.where(np.array(cellular)[link], self.links, link)
        heard = self.gain[k[:, None], link, receiver[:, None]] * (k[:, None] == k)
        sinr_rows = np.diag(heard.diagonal() * (1 + 1 / self.sinr[level[link, k]])) - heard
        legacy_rows = self.gain[k, link, -1] * (np.array(sorted(self.legacy))[:, None] == k)
        power_rows = np.arange(self.links)[:, None] == link
        high = [*np.full(len(link), math.inf), *np.full(len(self.legacy), self.legacy_limit), *self.max_power]
        low = [*self.noise[k, receiver], *np.zeros(len(self.legacy) + self.links)]
        return solve_programme(Programme(1.0, np.vstack([sinr_rows, legacy_rows, power_rows]), low, high)).objective


def lp_joint_1(radio):
    """Algorithm 15's total power; infinite if it fails."""
    free = [k for k in range(radio.subchannels) if k not in radio.legacy]
    ratios = [radio.gain[:, i, i].mean() / radio.gain[free, i, -1].mean() for i in range(radio.links)]
    order = np.argsort(ratios).tolist()
    return min(
        lp_set_channel_power(radio, [i in order[:j] for i in range(radio.links)]) for j in range(radio.links + 1)
    )


def lp_set_channel_power(radio, cellular):
    """Algorithm 16's total power for these modes; infinite if it fails."""
    level, power = np.zeros((radio.links, radio.subchannels), int), 0.0
    while wanting := [i for i in range(radio.links) if radio.missing(level, i) > 0]:
        upgrades = []
        for i, k in itertools.product(wanting, range(radio.subchannels)):
            if level[i, k] + 1 < len(radio.rate) and radio.may_use(cellular, level, i, k):
                trial = level.copy()
                trial[i, k] += 1
                if (total := radio.least_power(cellular, trial)) < math.inf:
                    upgrades.append(
                        ((radio.rate[trial[i, k]] - radio.rate[level[i, k]]) / (total - power), trial, total)
                    )
        if not upgrades:
            return math.inf
        _, level, power = max(upgrades, key=lambda upgrade: upgrade[0])
    return power


def lp_joint_2(radio):
    """Algorithm 17's total power; infinite if it fails."""
    level, power, cellular = np.zeros((radio.links, radio.subchannels), int), 0.0, [False] * radio.links
    while wanting := [i for i in range(radio.links) if radio.missing(level, i) > 0]:
        upgrades = []
        for i, mode, k in itertools.product(wanting, (False, True), range(radio.subchannels)):
            modes = [*cellular[:i], mode, *cellular[i + 1 :]]
            if (mode != cellular[i] and level[i].any()) or not radio.may_use(modes, level, i, k):
                continue
            enough = min(
                np.searchsorted(radio.rate, radio.missing(level, i) + radio.rate[level[i, k]]), len(radio.rate) - 1
            )
            for target in range(enough, level[i, k], -1):
                trial = level.copy()
                trial[i, k] = target
                if (total := radio.least_power(modes, trial)) < math.inf:
                    upgrades.append(
                        ((radio.rate[target] - radio.rate[level[i, k]]) / (total - power), modes, trial, total)
                    )
                    break
        if not upgrades:
            return math.inf
        _, cellular, level, power = max(upgrades, key=lambda upgrade: upgrade[0])
    return power
