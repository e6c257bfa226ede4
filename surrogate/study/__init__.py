"""A study: a folder with a config, whose cases, rounds and results the workflow makes."""

from surrogate.study.cases import remeasure, retry_failed
from surrogate.study.create import add_samples, init_study
from surrogate.study.launch import run_study
from surrogate.study.status import StudyStatus, study_status

__all__ = [
    "StudyStatus",
    "add_samples",
    "init_study",
    "remeasure",
    "retry_failed",
    "run_study",
    "study_status",
]
