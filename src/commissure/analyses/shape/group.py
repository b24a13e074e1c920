"""A sample of shapes: analyse, write, report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from commissure.analyses.models import outputs as model_names
from commissure.analyses.models.analysis import Folder
from commissure.analyses.shape import stored
from commissure.analyses.shape.findings import variation_sections
from commissure.analyses.shape.study import ShapeStudy
from commissure.analyses.shape.term_findings import term_section
from commissure.analyses.shape.terms import TermResults, analyse_terms, textbook_statistics
from commissure.analyses.shape.variation import VariationResults, analyse_variation
from commissure.errors import InputError
from commissure.report.sections import Block, note, section, warning
from commissure.settings.group import Model

_NO_VARIATION = 1e-10  # of the mean's coordinates


@dataclass(frozen=True)
class ShapeResults:
    study: ShapeStudy
    variation: VariationResults
    terms: TermResults | None
    # The further models, or why one has no results.
    named: dict[str, tuple[ShapeStudy, TermResults] | InputError]
    summary: dict[str, Any]


def analyse_shapes(
    study: ShapeStudy, models: Mapping[str, Model], under: Callable[[str], ShapeStudy]
) -> ShapeResults:
    """`under` gives the study with the design of another formula, for each of the named `models`."""
    if np.abs(study.tangent).max() < _NO_VARIATION * np.abs(study.shapes.mean).max():
        raise InputError("All specimens have the same shape, so there is no variation to analyse.")
    terms = analyse_terms(study, study.design) if study.design and study.terms else None
    named: dict[str, tuple[ShapeStudy, TermResults] | InputError] = {}
    for name, model in models.items():
        try:
            own = replace(under(model.formula), title=f"{study.title}: {name}", model=model)
            if not (own.design and own.terms):
                raise InputError(f"The formula '{model.formula}' has no term to test on shape.")
            named[name] = own, analyse_terms(own, own.design)
        except InputError as error:
            named[name] = error
    variation = analyse_variation(study)
    return ShapeResults(study, variation, terms, named, _summary(study, variation, terms))


def write_shapes(results: ShapeResults, folder: Folder) -> None:
    stored.write_variation(results.study, results.variation, folder)
    if results.terms:
        stored.write_terms(results.study, results.terms, folder)
    for name, outcome in results.named.items():
        if not isinstance(outcome, InputError):
            stored.write_terms(*outcome, folder / model_names.NAMED_MODEL.format(model=name))


def shape_sections(results: ShapeResults, folder: Folder) -> list[Block]:
    first, *others = variation_sections(results.study, results.variation, folder)
    sections = [first, *([term_section(results.study, results.terms, folder)] if results.terms else [])]
    for name, outcome in results.named.items():
        if isinstance(outcome, InputError):
            title = f"{results.study.title}: {name}"
            sections.append(section(title, warning(f"{title} was not fitted. {outcome}"), note(str(outcome))))
        else:
            sections.append(term_section(*outcome, folder, model_names.NAMED_MODEL.format(model=name)))
    return sections + others


def _summary(study: ShapeStudy, variation: VariationResults, terms: TermResults | None) -> dict[str, Any]:
    shapes, design = study.shapes, study.design
    summary = dict[str, Any](zip(("specimens", "landmarks", "dimensions"), shapes.fits.shape, strict=True))
    summary |= {"rms_rho": np.sqrt(np.mean(shapes.rho**2)), "pc_percent": study.components.percent}
    if variation.repeatability:
        summary["repeatability"] = variation.repeatability.overall
    if not (design and terms):
        return summary
    summary |= {"formula": design.formula, "errors": design.errors, "tests": terms.tests.to_dict("records")}
    for term in [term for term in terms.overall if len(design.levels.get(term, ())) == 2][:1]:
        result = terms.overall[term]
        summary |= {"term": term, "goodall_p": result.goodall.p_permutation}
        summary |= {"hotelling_p": result.hotelling.p_permutation} if result.hotelling else {}
        summary |= textbook_statistics(study, design, term)
    return summary
