"""OpenFOAM's files read without gpupart, and two sets of processor folders compared."""

import gzip
import re
from pathlib import Path

import numpy as np

WIDTHS = {"vector": 3, "symmTensor": 6, "tensor": 9}
TOKEN = re.compile(
    rb'(?:\s|//[^\n]*|/\*.*?\*/)*("[^"]*"|#\{.*?#\}|List<\w+>|[(){};]|[^\s(){};"]+|\Z)', re.DOTALL
)
END_OF_ROWS = re.compile(rb"\)\s*\)")
LAST_BIT = 2.3e-16  # OpenFOAM rounds twice as it reads text


class File:
    def __init__(self, path):
        path = Path(path)
        packed = path.with_name(f"{path.name}.gz")
        self.data = path.read_bytes() if path.exists() else gzip.decompress(packed.read_bytes())
        self.at = self.data.index(b"{", self.data.index(b"FoamFile")) + 1
        self.is_binary = False
        self.header = self.dictionary()
        self.is_binary = (
            self.header["format"] == ["binary"] and "Set" not in self.header["class"][0]
        )
        self.bits = dict(re.findall(r"(\w+)=(\d+)", "".join(self.header.get("arch", []))))

    def token(self, *, peek=False):
        found = TOKEN.match(self.data, self.at)
        self.at = self.at if peek else found.end()
        return found[1].decode("latin-1")

    def list(self, kind):
        count, width = int(self.token()), WIDTHS.get(kind, 1)
        if self.token(peek=True) not in ("(", "{"):
            return np.zeros((0, width))
        if self.token() == "{":
            end = self.data.index(b"}", self.at)
        elif self.is_binary:
            label, scalar = (int(self.bits.get(n, 32)) // 8 for n in ("label", "scalar"))
            dtype = {"bool": "u1", "label": f"i{label}"}.get(kind, f"f{scalar}")
            values = np.frombuffer(self.data, dtype, count * width, self.at)
            self.at += values.nbytes + 1
            return values.reshape(count, width)
        elif count and kind in (*WIDTHS, "sphericalTensor", "face"):
            end = END_OF_ROWS.search(self.data, self.at).end() - 1
        else:
            end = self.data.index(b")", self.at)
        values = np.array(re.sub(rb"[()]", b" ", self.data[self.at : end]).split(), float)
        self.at = end + 1
        if kind == "face":
            return values
        return np.broadcast_to(values.reshape(-1, width), (count, width))

    def dictionary(self):
        """An entry with a list is that list."""
        found = {}
        while (key := self.token()) not in ("}", ""):
            if key.startswith("#"):
                is_list = self.token() == "("
                while is_list and self.token() != ")":
                    pass
            elif self.token(peek=True) == "{":
                self.token()
                found[key] = self.dictionary()
            elif key != ";":
                words, depth = [], 0
                if key.endswith(("Labels", "flipMap")) and self.token(peek=True).isdigit():
                    words.append(self.list("label"))
                while (word := self.token()) != ";" or depth:
                    assert word, key
                    depth += (word in "({") - (word in ")}")
                    kind = re.fullmatch(r"List<(scalar|label|bool|vector|\w*[tT]ensor)>", word)
                    words.append(self.list(kind[1]) if kind else word)
                found[key] = next((own for own in words if not isinstance(own, str)), words)
        return found

    def named(self):
        while self.token() not in ("(", ""):
            pass
        found = {}
        while (name := self.token()) not in (")", ""):
            self.token()
            found[name] = self.dictionary()
        return found

    def faces(self):
        """Each one's count and nodes, in one array."""
        if self.header["class"] == ["faceList"]:
            return self.list("face")
        starts, nodes = self.list("label").ravel(), self.list("label").ravel()
        return np.insert(nodes, starts[:-1], np.diff(starts))


def numbers(entry):
    """The rows of a list or of a uniform value. None for anything else."""
    if isinstance(entry, np.ndarray):
        return entry
    if isinstance(entry, list) and entry[:1] == ["uniform"] and not re.search("[#$]", str(entry)):
        return np.array([[float(word) for word in entry[1:] if word not in "()"]])
    return None


def assert_same_values(ours, theirs, where):
    """Of all entries that both have. OpenFOAM writes a list of equal values as one."""
    for key in ours.keys() & theirs.keys():
        one, other = numbers(ours[key]), numbers(theirs[key])
        if isinstance(ours[key], dict) and isinstance(theirs[key], dict):
            assert_same_values(ours[key], theirs[key], f"{where}/{key}")
        elif one is not None and other is not None and one.size and other.size:
            assert np.allclose(one, other, LAST_BIT, 0), f"{where}/{key}"
        elif key in ("nFaces", "myProcNo", "neighbProcNo", "referPatch"):
            assert ours[key] == theirs[key], f"{where}/{key}"


def files_of(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)).removesuffix(".gz") for path in paths}


def face_order(mesh):
    """Processor patches by name, since OpenFOAM lists them in a hash table's order."""
    patches = File(mesh / "boundary").named()
    order = np.arange(len(File(mesh / "owner").list("label")))
    runs = [
        int(own["startFace"][0]) + np.arange(int(own["nFaces"][0]))
        for name, own in sorted(patches.items())
        if name.startswith("procBoundary")
    ]
    return np.concatenate([order[: order.size - sum(map(len, runs))], *runs])


def split_faces(numbers):
    faces, numbers, at = [], numbers.astype(int).tolist(), 0
    while at < len(numbers):
        faces.append(numbers[at + 1 : at + 1 + numbers[at]])
        at += 1 + numbers[at]
    return faces


def contents(path):
    """Of a file in a polyMesh, in a form that does not depend on the processor patches' order."""
    file, name = File(path), path.name
    mesh = path.parent.parent if path.parent.name == "sets" else path.parent
    if name == "faces":
        faces = split_faces(file.faces())
        return [faces[i] for i in face_order(mesh)]
    if name in ("owner", "faceProcAddressing"):
        return file.list("label").ravel()[face_order(mesh)].tolist()
    places = np.argsort(face_order(mesh))
    if name.endswith("Zones"):
        zones, kind = {}, name.removesuffix("Zones")
        for zone, own in file.named().items():
            members = own[f"{kind}Labels"].ravel().astype(int)
            flips = own["flipMap"].ravel() if kind == "face" else members * 0
            zones[zone] = sorted(
                zip(places[members] if kind == "face" else members, flips, strict=True)
            )
        return zones
    members = file.list("label").ravel().astype(int)
    if file.header["class"] == ["faceSet"]:
        members = places[members]
    return sorted(members) if path.parent.name == "sets" else members.tolist()


def is_stale(path):
    """Levels that are left from an earlier mesh, of which decomposePar reads past the end."""
    if path.name != "pointLevel":
        return False
    return len(File(path).list("label")) != len(File(path.with_name("points")).list("vector"))


def assert_same_pieces(ours, theirs, *, fields=True):
    """Two cases. Returns the number of files that were compared."""
    folders, count = sorted(path.name for path in theirs.glob("processor*")), 0
    assert folders and folders == sorted(path.name for path in ours.glob("processor*"))
    for folder in folders:
        names = {name for name in files_of(theirs / folder) if "/uniform/" not in name}
        names -= {name for name in names if is_stale(theirs / name)}
        assert names <= files_of(ours / folder), names - files_of(ours / folder)
        for name in sorted(names):
            one, other = ours / folder / name, theirs / folder / name
            if name.endswith("polyMesh/boundary"):
                patches = File(one).named(), File(other).named()
                assert patches[0].keys() == patches[1].keys(), one
                assert all(own["type"] == patches[1][n]["type"] for n, own in patches[0].items())
                assert_same_values(*patches, one)
            elif name.endswith("polyMesh/points"):
                points = File(one).list("vector"), File(other).list("vector")
                assert points[0].shape == points[1].shape and np.allclose(*points, LAST_BIT, 0), one
            elif "polyMesh/" in name and not name.endswith("level0Edge"):
                assert contents(one) == contents(other), one
            elif fields:
                own, wanted = File(one).dictionary(), File(other).dictionary()
                borders = {n for n in wanted.get("boundaryField", ()) if "procBoundary" in n}
                assert borders <= set(own.get("boundaryField", ())), one
                if not isinstance(fields, str):
                    assert_same_values(own, wanted, one)
                else:  # OpenFOAM evaluates a condition as it reads it
                    for each in (own, wanted):
                        each["boundaryField"] = {n: each["boundaryField"][n] for n in borders}
                    assert_same_values(own, wanted, one)
            count += 1
    return count
