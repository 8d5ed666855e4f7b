"""What a decomposeParDict asks for, but for its constraints."""

import os
from dataclasses import dataclass

from ...._backend.arguments import Array
from ...._support.errors import InputError
from .case import decomposition_dictionary
from .dictionary import Dictionary, read_dictionary, word_of
from .fields import Field
from .files import find_file
from .regions import Region


@dataclass(frozen=True)
class Request:
    k: int | None  # of the whole case
    own_k: int | None  # where a region takes only the first parts
    labels: str | None  # the file that the method `manual` names, if it exists
    _shares: list[str]
    _weight_field: str

    def parts(self, k: int) -> int:
        return min(self.own_k or k, k)

    def shares(self, k: int) -> list[float] | None:
        words = self._shares[self._shares.index("(") + 1 : -1] if "(" in self._shares else []
        try:
            shares = list(map(float, words))
        except ValueError:
            shares = []
        if words and len(shares) != k:
            raise InputError(f"decomposeParDict's processorWeights must be {k} numbers.")
        return shares or None

    def weights(self, fields: list[Field]) -> Array | None:
        """Of the cells. None if they are all the same."""
        if not self._weight_field:
            return None
        for field in fields:
            if (os.path.basename(field.path), field.header_class) == (
                self._weight_field,
                "volScalarField",
            ):
                return (
                    None if (values := field.root.values("internalField")) is None else values.own
                )
        raise InputError(
            f"decomposeParDict has the weightField {self._weight_field}, but this time has no such "
            "volScalarField."
        )


def request_of(region: Region) -> Request:
    own = decomposition_dictionary(region.mesh)
    whole = read_dictionary(os.path.join(region.case, "system", "decomposeParDict")) or own
    k, own_k = _parts(whole), _parts(own)
    if k and own_k and own_k > k:
        k = own_k
    method = word_of(own, "method")
    found = (own.get(f"{method}Coeffs"), own.get("coeffs"))
    coefficients: Dictionary = next((each for each in found if isinstance(each, dict)), {})
    name = word_of(coefficients, "dataFile") if method == "manual" else ""
    labels = find_file(os.path.dirname(region.mesh), name) if name else None
    shares = list(coefficients.get("processorWeights", []))
    return Request(k, None if own_k == k else own_k, labels, shares, word_of(own, "weightField"))


def _parts(dictionary: Dictionary) -> int | None:
    word = word_of(dictionary, "numberOfSubdomains")
    return (int(word) or None) if word.isdecimal() else None
