"""Ray-trace a scenario's stations with Sionna RT, for `greenran calibrate --signal-maps`.

    python -m venv tracer && tracer/bin/pip install sionna-rt
    tracer/bin/python examples/trace_signal_maps.py city.json munich -o traced.npz

The scene is one of Sionna's own, such as munich or florence, or a Mitsuba XML file. Its ground is taken to be flat, at
height 0. Without a GPU, Sionna needs a recent LLVM: on Debian 12, install libllvm19 and set
DRJIT_LIBLLVM_PATH=/usr/lib/x86_64-linux-gnu/libLLVM-19.so.
"""

import argparse
import json
from pathlib import Path

import drjit
import numpy as np
import sionna.rt
from mitsuba import Complex2f, Point3f, Ray3f, Vector3f
from scipy.ndimage import distance_transform_edt

HANDSET_M = 1.5
ABOVE_ROOF_M = 3.0
SUBCARRIERS_PER_MHZ = 60
SCATTERING = 0.3  # of a wall; Sionna's default of none leaves side streets dark
LOWEST_MATERIAL_HZ = 1e9  # ITU-R P.2040 describes no material below this


class City:
    """A scene, and the square pixels on which levels are worked out."""

    def __init__(self, name, step_m):
        self.scene = sionna.rt.load_scene(name if name.endswith(".xml") else getattr(sionna.rt.scene, name))
        self._materials = {one: one.frequency_update_callback for one in self.scene.radio_materials.values()}
        for material in self._materials:
            material.scattering_coefficient = SCATTERING
        box = self.scene.mi_scene.bbox()
        self.step_m = step_m
        self.origin_m = np.ceil(np.array(box.min)[:2])
        self.counts = ((np.array(box.max)[:2] - self.origin_m) // step_m).astype(int)
        # Each pixel is traced as four, of which only those in the street count.
        quarters = (self.origin_m[axis] + step_m * (np.arange(2 * self.counts[axis]) / 2 - 0.25) for axis in (0, 1))
        self._is_street = self.roof_m(*np.meshgrid(*quarters)) < HANDSET_M
        self._streets = self._by_pixel(self._is_street)
        self._nearest_street = tuple(distance_transform_edt(self._streets == 0, return_indices=True)[1])

    def roof_m(self, x_m, y_m):
        """The height of whatever stands at these places."""
        down = Ray3f(Point3f(np.ravel(x_m), np.ravel(y_m), 2000.0), Vector3f(0, 0, -1))
        hit = self.scene.mi_scene.ray_intersect(down)
        return np.where(hit.is_valid().numpy(), hit.p.z.numpy(), 0).reshape(np.shape(x_m))

    def tune(self, hz):
        """Below 1 GHz, materials keep the properties that they have there."""
        self.scene.frequency = max(hz, LOWEST_MATERIAL_HZ)
        for material, callback in self._materials.items():
            material.frequency_update_callback = callback  # which takes the properties at the scene's frequency
            material.frequency_update_callback = None
        self.scene.frequency = hz

    def gain_db(self, mast_m, antenna, rays):
        """Of the path and the antenna's pattern. A building has the level of the nearest street; NaN is no ray."""
        self.scene.tx_array = sector_antenna(antenna)
        turn = float(np.radians(90 - (antenna.get("azimuth_deg") or 0)))
        self.scene.add(sionna.rt.Transmitter("station", position=mast_m, orientation=[turn, 0, 0]))
        centre_m = self.origin_m + self.step_m * (self.counts - 1) / 2
        traced = sionna.rt.RadioMapSolver()(
            self.scene,
            center=[*centre_m.tolist(), HANDSET_M],
            orientation=[0, 0, 0],
            size=(self.step_m * self.counts).tolist(),
            cell_size=[self.step_m / 2] * 2,
            samples_per_tx=rays,
            max_depth=5,
            refraction=False,
            diffuse_reflection=True,
            diffraction=True,
            edge_diffraction=True,
        )
        self.scene.remove("station")
        gain = self._by_pixel(traced.path_gain.numpy()[0] * self._is_street) / np.maximum(self._streets, 1)
        return 10 * np.log10(np.where(gain > 0, gain, np.nan))[self._nearest_street]

    def _by_pixel(self, quarters):
        return quarters.reshape(self.counts[1], 2, self.counts[0], 2).sum(axis=(1, 3))


def sector_antenna(antenna):
    """TR 36.814's pattern, as greenran's formula has it, with its peak at 0 dB."""
    per_degree = 0.0 if antenna.get("azimuth_deg") is None else 1 / antenna.get("beamwidth_deg", 70)

    def field(zenith, azimuth):
        aside_deg = drjit.rad2deg(drjit.atan2(drjit.sin(azimuth), drjit.cos(azimuth)))
        below_deg = drjit.rad2deg(zenith) - 90 - antenna["tilt_deg"]
        vertical_db = drjit.minimum(12 * drjit.square(below_deg / antenna.get("vertical_beamwidth_deg", 10)), 20)
        loss_db = drjit.minimum(12 * drjit.square(aside_deg * per_degree) + vertical_db, 25)
        return Complex2f(drjit.power(10.0, -loss_db / 20), 0)

    pattern = sionna.rt.PolarizedAntennaPattern(v_pattern=field, polarization="V")
    return sionna.rt.AntennaArray(pattern, Point3f(0, 0, 0))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario", type=Path, help="JSON, with x_m and y_m")
    parser.add_argument("scene")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--scene-origin", type=float, nargs=2, default=[0, 0], help="its x_m and y_m in the scenario")
    parser.add_argument("--step-m", type=float, default=10.0)
    parser.add_argument("--rays", type=int, default=2_000_000, help="for each station")
    given = parser.parse_args()

    scenario, city = json.loads(given.scenario.read_text()), City(given.scene, given.step_m)
    channels = {channel["id"]: channel for channel in scenario["channels"]}
    maps = {}
    for station in scenario["stations"]:
        name, antenna, channel = station["id"], station["antenna"], channels[station["channels"][0]]
        place_m = np.subtract([station["x_m"], station["y_m"]], given.scene_origin)
        if not ((city.origin_m <= place_m) & (place_m <= city.origin_m + city.step_m * city.counts)).all():
            print(f"{name}: outside the scene, so it keeps the formula")
            continue
        height_m = max(antenna["height_m"], float(city.roof_m(*place_m)) + ABOVE_ROOF_M)
        city.tune(1e6 * channel["center_mhz"])
        rsrp_dbm = antenna["tx_dbm"] - 10 * np.log10(SUBCARRIERS_PER_MHZ * channel["bandwidth_mhz"])
        maps[name] = rsrp_dbm + antenna["gain_dbi"] + city.gain_db([*place_m.tolist(), height_m], antenna, given.rays)
        lifted = f", from {height_m:.0f} m to clear its roof" if height_m > antenna["height_m"] else ""
        print(f"{name}: reaches {np.isfinite(maps[name]).mean():.0%} of the scene{lifted}", flush=True)
    if not maps:
        parser.error("no station stands in the scene; give --scene-origin")
    np.savez_compressed(
        given.output,
        stations=list(maps),
        origin_m=city.origin_m + given.scene_origin,
        step_m=city.step_m,
        rsrp_dbm=np.array(list(maps.values()), np.float16),
    )


if __name__ == "__main__":
    main()
