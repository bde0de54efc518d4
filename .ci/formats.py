"""Reads a run back with the tools that people use: VTK, pandas and ffmpeg.

Usage: python3 .ci/formats.py PATH_TO_MOLLIFY
"""

import json
import math
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader

SCENE = Path(__file__).resolve().parent.parent / "tests/interface/small.ron"
NAME = '=1+1, "é" <b>'
SAMPLES = 41
SCENE_3D = """(
    domain: (min: (1, 0, -1), max: (2.5, 1.25, 0), cells: 72),
    duration: 0.1,
    materials: {"gel": (shear_modulus: 1)},
    solids: [(name: "ball", shape: Sphere(radius: 0.2), at: (1.5, 0.7, -0.6), material: "gel",
        velocity: (0.1, -0.2, 0.3))],
    obstacles: [(shape: Sphere(radius: 0.15), at: (2.1, 0.4, -0.4))],
    view: (camera: (orbit_degrees: 40)),
)"""


def run_and_kill_and_resume(mollify: str, out: Path) -> None:
    options = "--until 2 --every 0.05 --checkpoint-every 0.3 --cells 96 --fields --size 321x240"
    command = [
        mollify,
        "run",
        str(SCENE),
        "--out",
        str(out),
        "--video",
        str(out / "video.mp4"),
    ]
    with subprocess.Popen(command + options.split()) as process:
        while process.poll() is None and not (out / "fields/grid_000015.vti").exists():
            time.sleep(0.002)
        process.kill()
    subprocess.run([mollify, "resume", str(out)], check=True)


def read(path: Path) -> Any:
    reader: Any = (
        vtkXMLImageDataReader() if path.suffix == ".vti" else vtkXMLPolyDataReader()
    )
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetErrorCode() == 0, path
    return reader.GetOutput()


def check_grid(grid: Any, solids: pd.DataFrame, max_speed: float) -> None:
    assert np.allclose(grid.GetBounds(), (0, 1, 0, 1, 0, 0))
    names = ["velocity", "pressure", "vorticity", "stress", "solid_id", "reference_map"]
    field = {name: np.asarray(grid.GetCellData().GetArray(name)) for name in names}
    assert all(
        len(values) == 96 * 96 and np.isfinite(values).all()
        for values in field.values()
    )
    assert np.allclose(
        field["stress"][:, :2].mean(axis=1), -field["pressure"], atol=1e-4
    )
    assert np.linalg.norm(field["velocity"], axis=1).max() <= 1.05 * max_speed
    rows, columns = np.divmod(np.arange(96 * 96), 96)
    for solid in solids.to_dict("records"):
        inside = field["solid_id"] == solid["id"]
        assert math.isclose(inside.mean(), solid["area"], rel_tol=0.04)
        assert abs((columns[inside].mean() + 0.5) / 96 - solid["x"]) < 0.003
        assert abs((rows[inside].mean() + 0.5) / 96 - solid["y"]) < 0.003
        assert abs(field["velocity"][inside, 1].mean() - solid["vy"]) < 0.01
        radii = np.linalg.norm(field["reference_map"][inside], axis=1)
        assert math.isclose(radii.max(), 0.12, rel_tol=0.05)


def check_outlines(outlines: Any, solids: pd.DataFrame) -> None:
    assert list(np.asarray(outlines.GetCellData().GetArray("id"))) == [-2, 0, 1]
    assert outlines.GetCellData().GetAbstractArray("name").GetValue(1) == NAME
    for line, area in enumerate([math.pi * 0.08**2, *solids["area"]]):
        x, y, _ = np.asarray(outlines.GetCell(line).GetPoints().GetData()).T
        assert math.isclose((x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2, area, rel_tol=0.01)


def check_fields(out: Path) -> None:
    solids, history = pd.read_csv(out / "solids.csv"), pd.read_csv(out / "history.csv")
    assert solids["name"][0] == "'" + NAME
    entries = list(ElementTree.parse(out / "fields.pvd").iter("DataSet"))
    assert len(entries) == 2 * SAMPLES == 2 * len(history)
    for index, entry in enumerate(entries):
        moment = history.iloc[index // 2]
        assert math.isclose(float(entry.attrib["timestep"]), moment["time"])
        data, present = (
            read(out / entry.attrib["file"]),
            solids[solids["time"] == moment["time"]],
        )
        if entry.attrib["part"] == "0":
            check_grid(data, present, moment["max_speed"])
        else:
            check_outlines(data, present)


def check_video(video: Path) -> None:
    probe = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", str(video)]
    stream = json.loads(subprocess.check_output(probe))["streams"][0]
    assert (stream["codec_name"], stream["width"], stream["height"]) == (
        "h264",
        322,
        240,
    )
    decode = [
        "ffmpeg",
        "-v",
        "error",
        "-i",
        str(video),
        "-f",
        "rawvideo",
        "-pix_fmt",
        "gray",
        "-",
    ]
    decoded = subprocess.run(decode, capture_output=True, check=True)
    assert not decoded.stderr, decoded.stderr
    frames = (
        np.frombuffer(decoded.stdout, np.uint8).reshape(SAMPLES, 240, 322).astype(float)
    )
    assert frames[-1].std() > 10 and np.abs(frames[-1] - frames[0]).mean() > 1


def check_key_frames_and_level(mollify: str, out: Path) -> None:
    """A run whose last checkpoint follows its first frame goes on with a second key frame."""
    video = out / "video.mp4"
    options = "--until 0.1 --every 0.1 --size 1280x720 --fps 120 --quiet"
    run = [mollify, "run", str(SCENE), "--out", str(out), "--video", str(video)]
    subprocess.run(run + options.split(), check=True)
    resume = [mollify, "resume", str(out), "--until", "0.3", "--quiet"]
    subprocess.run(resume, check=True)
    trace = "-c copy -bsf:v trace_headers -f null -"
    headers = subprocess.run(
        ["ffmpeg", "-i", str(video), *trace.split()],
        capture_output=True,
        check=True,
        text=True,
    ).stderr
    assert re.findall(r"idr_pic_id .* = (\d+)", headers) == ["1", "2"], headers
    assert set(re.findall(r"level_idc .* = (\d+)", headers)) == {"42"}, headers
    assert " 120 fps" in headers, headers


def check_volume(grid: Any, solids: pd.DataFrame) -> None:
    assert np.allclose(grid.GetBounds(), (1, 2.5, 0, 1.25, -1, 0))
    names = ["velocity", "pressure", "vorticity", "shear_stress", "solid_id"]
    field = {
        name: np.asarray(grid.GetCellData().GetArray(name))
        for name in [*names, "reference_map"]
    }
    assert all(len(it) == 72 * 60 * 48 for it in field.values())
    assert all(np.isfinite(it).all() for it in field.values())
    assert field["vorticity"].shape[1] == 3 and field["shear_stress"].min() >= 0
    cells = np.indices((48, 60, 72)).reshape(3, -1)[::-1].T
    centres = (cells + 0.5) / 48 + (1, 0, -1)
    for solid in solids.to_dict("records"):
        inside = field["solid_id"] == solid["id"]
        assert math.isclose(inside.sum() / 48**3, solid["volume"], rel_tol=0.04)
        place = [solid[axis] for axis in "xyz"]
        assert np.allclose(centres[inside].mean(axis=0), place, atol=0.003)
        velocity = [solid["v" + axis] for axis in "xyz"]
        assert np.allclose(field["velocity"][inside].mean(axis=0), velocity, atol=0.01)
        radii = np.linalg.norm(field["reference_map"][inside], axis=1)
        assert math.isclose(radii.max(), 0.2, rel_tol=0.05)


def check_surfaces(surfaces: Any, solids: pd.DataFrame) -> None:
    points = np.asarray(surfaces.GetPoints().GetData())
    triangles = np.asarray(surfaces.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    normals = np.asarray(surfaces.GetPointData().GetNormals())
    ids = np.asarray(surfaces.GetCellData().GetArray("id"))
    names = surfaces.GetCellData().GetAbstractArray("name")
    assert names.GetValue(len(ids) - 1) == "ball"
    for id_, volume in [(-2, 4 / 3 * math.pi * 0.15**3), (0, solids["volume"].iloc[0])]:
        own = triangles[ids == id_]
        a, b, c = points[own].transpose(1, 0, 2)
        areas = np.cross(b - a, c - a)
        assert math.isclose((a * areas).sum() / 6, volume, rel_tol=0.03)
        assert (areas * normals[own[:, 0]]).sum() > 0.95 * np.linalg.norm(
            areas, axis=1
        ).sum()
        edges = {(t[k], t[k - 1]) for t in own.tolist() for k in range(3)}
        assert edges == {(b, a) for a, b in edges}, "the surface is not closed"


def check_three_dimensions(mollify: str, out: Path) -> None:
    scene = out.with_suffix(".ron")
    scene.write_text(SCENE_3D)
    run = [mollify, "run", str(scene), "--out", str(out), "--video", str(out / "v.mp4")]
    options = "--until 0.05 --every 0.05 --fields --size 320x240 --quiet"
    subprocess.run(run + options.split(), check=True)
    subprocess.run(
        [mollify, "resume", str(out), "--until", "0.1", "--quiet"], check=True
    )
    solids = pd.read_csv(out / "solids.csv")
    entries = list(ElementTree.parse(out / "fields.pvd").iter("DataSet"))
    assert len(entries) == 6 and len(pd.read_csv(out / "sides.csv")) == 18
    for entry in entries:
        present = solids[solids["time"] == float(entry.attrib["timestep"])]
        assert len(present) == 1
        check = check_volume if entry.attrib["part"] == "0" else check_surfaces
        check(read(out / entry.attrib["file"]), present)
    decode = "-f rawvideo -pix_fmt gray -"
    decoded = subprocess.check_output(
        ["ffmpeg", "-v", "error", "-i", str(out / "v.mp4"), *decode.split()]
    )
    frames = np.frombuffer(decoded, np.uint8).reshape(3, 240, 320).astype(float)
    assert frames[-1].std() > 10 and np.abs(frames[-1] - frames[0]).mean() > 1


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        run_and_kill_and_resume(sys.argv[1], out)
        check_fields(out)
        check_video(out / "video.mp4")
        check_key_frames_and_level(sys.argv[1], out / "fast")
        check_three_dimensions(sys.argv[1], out / "deep")
    print(
        f"VTK, pandas and ffmpeg read all {SAMPLES} samples of a run that was killed and resumed, and a 3D run"
    )


if __name__ == "__main__":
    main()
