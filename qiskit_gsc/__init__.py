"""Short, provably right Trotter circuits for Qiskit, by gate set conversion.

Names load on first use, since Qiskit imports every installed plugin for every user.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .compiler.accuracy import TrotterError as TrotterError
    from .compiler.accuracy import trotter_error as trotter_error
    from .compiler.result import Rotation as Rotation
    from .compiler.result import SynthesisResult as SynthesisResult
    from .compiler.solution import IndividualSolution as IndividualSolution
    from .compiler.solution import Solution as Solution
    from .compiler.solution import solve as solve
    from .compiler.synthesis import synthesize as synthesize
    from .compiler.verification import VerificationError as VerificationError
    from .compiler.verification import verify as verify
    from .core.policy import Policy as Policy
    from .core.problem import GSCProblem as GSCProblem
    from .options import Options as Options
    from .solvers.annealing import Annealing as Annealing
    from .solvers.base import Solver as Solver
    from .solvers.beam import Beam as Beam
    from .solvers.ddqn import DDQN as DDQN
    from .solvers.mcts import MCTS as MCTS
    from .transpiler.synthesis_pass import GSCSynthesis as GSCSynthesis

__version__ = "0.1.0"

_MODULES = {
    "Annealing": "solvers.annealing",
    "Beam": "solvers.beam",
    "DDQN": "solvers.ddqn",
    "GSCProblem": "core.problem",
    "GSCSynthesis": "transpiler.synthesis_pass",
    "IndividualSolution": "compiler.solution",
    "MCTS": "solvers.mcts",
    "Options": "options",
    "Policy": "core.policy",
    "Rotation": "compiler.result",
    "Solution": "compiler.solution",
    "Solver": "solvers.base",
    "SynthesisResult": "compiler.result",
    "TrotterError": "compiler.accuracy",
    "VerificationError": "compiler.verification",
    "solve": "compiler.solution",
    "synthesize": "compiler.synthesis",
    "trotter_error": "compiler.accuracy",
    "verify": "compiler.verification",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
