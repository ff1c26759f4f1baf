"""Solves one case and gathers everything that it produces."""

from dataclasses import replace

from ...base.errors import StudyError
from ..analysis.assess import assess
from ..analysis.find import with_answer
from ..results.case_result import CaseResult, failed_case
from ..sources.case_files import CaseFiles
from ..sources.choice import source_of
from ..study.study import Case


def solve_case(case: Case, profiles: bool, pictures: bool) -> CaseResult:
    files = CaseFiles(case.name, profiles, pictures)
    try:
        source = source_of(case, files)
    except StudyError as error:  # one spoilt section of a seam; any other study has been refused by now
        return failed_case(case.inputs, str(error).removeprefix(case.origin))
    result = with_answer(source, assess(source, files.add_charts, wants_workings=pictures))
    source.add_files(result)
    return replace(result, models=files.models, files=files.contents)
