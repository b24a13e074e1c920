"""The group's voxelwise asymmetry: read, analyse, write, report."""

from dataclasses import replace

import numpy as np

from commissure.analyses.models.analysis import Analysis, Fitted, Fitting, Folder
from commissure.analyses.models.findings import model_sections
from commissure.analyses.models.map_findings import map_blocks
from commissure.analyses.models.map_results import MapResults, TermMap, analyse_maps
from commissure.analyses.models.map_stored import term_name, write_maps
from commissure.analyses.models.outputs import FACTORS
from commissure.analyses.vbm.group import analysis_of, files_by_visit, maps_on_template
from commissure.analyses.voxels import outputs as names
from commissure.analyses.voxels.clusters import ClusterVolumes, cluster_volumes
from commissure.analyses.voxels.findings import TITLE, cluster_blocks
from commissure.analyses.voxels.stored import read_sides, read_symmetric_template
from commissure.pipeline.job import Job
from commissure.report.sections import Block
from commissure.stats.domains import Voxels
from commissure.vbm.symmetry import RIGHT

Clusters = list[tuple[TermMap, ClusterVolumes]]


def analyse_voxels(job: Job) -> None:
    template, scans = read_symmetric_template(job), job.usable(job.input.scans)
    files = files_by_visit(scans, names.INDEX)
    tested = template.grey.data > job.settings.voxels.threshold
    tested[: RIGHT.start] = False
    maps = maps_on_template(files, template.grey.with_data(tested), template)
    analysis = replace(analysis_of(job, TITLE, files, names.VOXELS), compares_sides=True)

    outcomes = analyse_maps(analysis, maps, with_mean=True)
    fitted = [one for one in outcomes if isinstance(one, Fitted)]
    grey = read_sides(files_by_visit(scans, names.MODULATED), maps.domain.mask)
    clusters = {one.fitting.title: _clusters(one.fitting, one.result, maps.domain, grey) for one in fitted}

    for one in fitted:
        write_maps(one.fitting, one.result, maps)
        for term, volumes in clusters[one.fitting.title]:
            folder, name = _folder(one.fitting, term), term_name(term)
            folder.save(volumes.summary, names.CLUSTERS.format(name=name))
            folder.save(volumes.people.reset_index(), names.CLUSTER_VOLUMES.format(name=name))

    def blocks(analysis: Analysis, fitting: Fitting, results: MapResults) -> list[Block]:
        shown = map_blocks(maps, analysis, fitting, results)
        for term, volumes in clusters[fitting.title]:
            shown += cluster_blocks(fitting, term, volumes, _folder(fitting, term))
        return shown

    job.show(*model_sections(analysis.noting(maps.notes), outcomes, blocks))


def _clusters(fitting: Fitting, results: MapResults, domain: Voxels, grey: np.ndarray) -> Clusters:
    passed = [term for term in (*results.terms, *results.factors) if len(term.peaks)]
    return [(term, cluster_volumes(fitting, term, domain, grey)) for term in passed]


def _folder(fitting: Fitting, term: TermMap) -> Folder:
    return fitting.folder if term.factor is None else fitting.folder / FACTORS
