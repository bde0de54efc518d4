"""Reads the fields of two runs with VTK, of which the second was partly on many ranks.

Usage: python3 .ci/pieces.py FOLDER FOLDER
"""

import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from vtkmodules import vtkFiltersVerdict, vtkIOXML

READERS = {
    ".vti": "vtkXMLImageDataReader",
    ".vtp": "vtkXMLPolyDataReader",
    ".pvti": "vtkXMLPImageDataReader",
    ".pvtp": "vtkXMLPPolyDataReader",
}


def listed(folder: Path) -> list[Path]:
    entries = ElementTree.parse(folder / "fields.pvd").iter("DataSet")
    return [folder / entry.attrib["file"] for entry in entries]


def read(path: Path) -> Any:
    reader = getattr(vtkIOXML, READERS[path.suffix])()
    reader.SetFileName(str(path))
    reader.Update()
    assert reader.GetErrorCode() == 0, path
    return reader.GetOutput()


def arrays(data: Any) -> dict[str, list[Any]]:
    found = {}
    for table in (data.GetCellData(), data.GetPointData()):
        for index in range(table.GetNumberOfArrays()):
            array = table.GetAbstractArray(index)
            values = [array.GetValue(k) for k in range(array.GetNumberOfValues())]
            found[array.GetName()] = values
    return found


def sizes(outlines: Any) -> dict[tuple[Any, ...], float]:
    """The length or the area of the outlines with each id, name and material."""
    measure = vtkFiltersVerdict.vtkCellSizeFilter()
    measure.SetInputData(outlines)
    measure.Update()
    cells = arrays(measure.GetOutput())
    totals: dict[tuple[Any, ...], float] = {}
    for k, key in enumerate(zip(cells["id"], cells["name"], cells["material"])):
        totals[key] = totals.get(key, 0) + cells["Length"][k] + cells["Area"][k]
    return totals


def compare(whole: Any, pieces: Any) -> None:
    slack = 1e-6 * whole.GetLength()
    assert np.allclose(whole.GetBounds(), pieces.GetBounds(), rtol=0, atol=slack)
    expected, found = arrays(whole), arrays(pieces)
    assert expected and expected.keys() == found.keys()
    if whole.IsA("vtkImageData"):
        assert expected == found
        return
    # Outlines come in the order of their ranks, and those of obstacles in parts.
    known, written = sizes(whole), sizes(pieces)
    assert known.keys() == written.keys()
    assert all(np.isclose(known[it], written[it], rtol=1e-5, atol=0) for it in known)


def main() -> None:
    alone, mixed = (listed(Path(folder)) for folder in sys.argv[1:])
    assert {path.suffix for path in mixed} == READERS.keys()
    for whole, pieces in zip(alone, mixed, strict=True):
        compare(read(whole), read(pieces))


if __name__ == "__main__":
    main()
