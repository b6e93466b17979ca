"""Short, provably right Trotter circuits for Qiskit, by gate set conversion.

Names load on first use, since Qiskit imports every installed plugin for every user.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .compiler.assembly.verification import VerificationError as VerificationError
    from .compiler.assembly.verification import verify as verify
    from .experiments.transpile import transpile_pubs as transpile_pubs
    from .formulas.accuracy import TrotterError as TrotterError
    from .formulas.accuracy import trotter_error as trotter_error
    from .options import Options as Options
    from .paper.problem import GSCProblem as GSCProblem
    from .paper.solution import IndividualSolution as IndividualSolution
    from .paper.solution import Solution as Solution
    from .paper.solving import solve as solve
    from .programs.result import Rotation as Rotation
    from .programs.result import SynthesisResult as SynthesisResult
    from .solvers.annealing import Annealing as Annealing
    from .solvers.base import Solver as Solver
    from .solvers.beam.solver import Beam as Beam
    from .solvers.ddqn.policy import Policy as Policy
    from .solvers.ddqn.solver import DDQN as DDQN
    from .solvers.mcts import MCTS as MCTS
    from .synthesis import synthesize as synthesize
    from .transpiler.pass_manager import generate_pass_manager as generate_pass_manager
    from .transpiler.synthesis_pass import GSCSynthesis as GSCSynthesis

__version__ = "0.9.0"

_MODULES = {
    "Annealing": "solvers.annealing",
    "Beam": "solvers.beam.solver",
    "DDQN": "solvers.ddqn.solver",
    "GSCProblem": "paper.problem",
    "GSCSynthesis": "transpiler.synthesis_pass",
    "IndividualSolution": "paper.solution",
    "MCTS": "solvers.mcts",
    "Options": "options",
    "Policy": "solvers.ddqn.policy",
    "Rotation": "programs.result",
    "Solution": "paper.solution",
    "Solver": "solvers.base",
    "SynthesisResult": "programs.result",
    "TrotterError": "formulas.accuracy",
    "VerificationError": "compiler.assembly.verification",
    "generate_pass_manager": "transpiler.pass_manager",
    "solve": "paper.solving",
    "synthesize": "synthesis",
    "transpile_pubs": "experiments.transpile",
    "trotter_error": "formulas.accuracy",
    "verify": "compiler.assembly.verification",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
