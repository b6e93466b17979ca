from entry_points import compile_by
from oracles import evolution, random_operator, two_qubit_count
from qiskit.transpiler.passes.synthesis import high_level_synthesis
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from qiskit_gsc.transpiler import single_gate


def test_an_option_that_a_later_qiskit_adds_is_not_taken_for_a_typo(monkeypatch):
    class Later(HighLevelSynthesisPlugin):
        def __init__(self, plugin):
            self.plugin = plugin

        def run(self, *args, **options):
            return self.plugin.run(*args, **options, novelty=1)

    circuit = evolution(random_operator(4, 9, 0))
    expected, methods = compile_by("plugin", circuit), high_level_synthesis._methods_to_try
    ours = high_level_synthesis.HighLevelSynthesisPluginManager().method("PauliEvolution", "gsc")

    def wrapped(*args):
        found = [method if isinstance(method, tuple) else (method, {}) for method in methods(*args)]
        return [(Later(ours if plugin == "gsc" else plugin), options) for plugin, options in found]

    monkeypatch.setattr(high_level_synthesis, "_methods_to_try", wrapped)
    monkeypatch.setattr(single_gate, "_options_from_qiskit", single_gate._options_from_qiskit.__wrapped__)
    assert two_qubit_count(compile_by("plugin", circuit)) == two_qubit_count(expected)
    assert "novelty" in single_gate._options_from_qiskit()
