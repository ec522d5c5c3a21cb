"""The one way from an observation to a decision."""

from app.prnu.examination.examine import Decision, examine
from app.prnu.examination.known import AtHand, Known
from app.prnu.examination.lead import Question

__all__ = ["AtHand", "Decision", "Known", "Question", "examine"]
