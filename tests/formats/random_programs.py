"""Random OpenQASM 3 programs, each with a meaning that is worked out without a parser."""

import math
import operator
import random

from qiskit import QuantumCircuit
from qiskit.circuit import library as lib

SIZE = 4
_OPERATORS = {"+": operator.add, "*": operator.mul, "^": operator.xor, "&": operator.and_}
_DIVISIONS = {"/": operator.floordiv, "%": operator.mod, ">>": operator.rshift}
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge}


def _own_swap(angle):
    circuit = QuantumCircuit(2, global_phase=angle, name="own")
    circuit.ry(3 * angle, 0), circuit.cx(1, 0), circuit.t(1)
    return circuit.to_gate()


_OWN_SWAP = "gate swap(w) a, b { gphase(w); ry(three * w) a; cx b, a; t b; }"
_GATES = {
    "h": (0, lib.HGate),
    "sx": (0, lib.SXGate),
    "cy": (0, lib.CYGate),
    "rz": (1, lib.RZGate),
    "p": (1, lib.PhaseGate),
    "crx": (1, lib.CRXGate),
    "rzz": (1, lib.RZZGate),
    "U": (3, lib.UGate),
    "swap": (1, _own_swap),
}


class UnitaryProgram:
    """Each method returns a text, and a function of the variables that does the same in Python."""

    def __init__(self, seed):
        self.random, self.count, self.definitions = random.Random(seed), 0, []
        text, run = self.block(["k"], 2)
        self.text = f"const int three = 3; const int n = three + 1; {_OWN_SWAP} qubit[n] q;\n"
        self.text += "\n".join([*self.definitions, "int k = 1;", text])
        self.circuit = QuantumCircuit(SIZE)
        run({"k": 1, "q": list(range(SIZE))})

    def integer(self, names, depth=2):
        kind = self.random.randrange(4 if depth else 2)
        if kind == 0:
            value = self.random.randrange(6)
            return ("three" if value == 3 else str(value)), lambda _: value
        if kind == 1:
            name = self.random.choice(names)
            return name, lambda v: v[name]
        text, left = self.integer(names, depth - 1)
        if kind == 2:
            sign, value = self.random.choice([*_DIVISIONS]), self.random.randint(1, 3)
            return f"({text} {sign} {value})", lambda v: _DIVISIONS[sign](left(v), value)
        sign, (other, right) = self.random.choice([*_OPERATORS]), self.integer(names, depth - 1)
        return f"({text} {sign} {other})", lambda v: _OPERATORS[sign](left(v), right(v))

    def gate(self, names):
        name = self.random.choice([*_GATES])
        count, build = _GATES[name]
        angles = [self.integer(names) for _ in range(count)]
        modifiers = self.random.sample(
            ["inv", "pow(2)", self.random.choice(["ctrl", "negctrl"])], 3
        )
        modifiers = modifiers[: self.random.choice([0, 0, 1, 2])]
        width = build(*[1] * count).num_qubits + sum(m.endswith("ctrl") for m in modifiers)
        offsets, (index, first) = self.random.sample(range(SIZE), width), self.integer(names)
        text = "".join(f"{modifier} @ " for modifier in modifiers) + name
        text += f"({', '.join(f'pi / (1 + int({a})) - 0.3' for a, _ in angles)})" * bool(count)
        text += " " + ", ".join(f"q[({index} + {offset}) % n]" for offset in offsets) + ";"

        def run(v):
            gate = build(*[(math.pi / (1 + angle(v))) - 0.3 for _, angle in angles])
            for modifier in reversed(modifiers):
                if modifier.endswith("ctrl"):
                    gate = gate.control(1, ctrl_state=int(modifier == "ctrl"), annotated=True)
                else:
                    gate = gate.power(-1 if modifier == "inv" else 2, annotated=True)
            self.circuit.append(gate, [v["q"][(first(v) + offset) % SIZE] for offset in offsets])

        return text, run

    def block(self, names, depth):
        kinds = [self.gate, self.gate, self.assignment]
        nested = [self.for_loop, self.while_loop, self.branch, self.switch, self.call]
        parts = []
        for _ in range(self.random.randint(1, 3)):
            if depth and self.random.random() < 0.6:
                parts.append(self.random.choice(nested)(names, depth - 1))
            else:
                parts.append(self.random.choice(kinds)(names))
        return " ".join(text for text, _ in parts), lambda v: [run(v) for _, run in parts]

    def assignment(self, names):
        text, value = self.integer(names)
        return f"k += {text}; k %= 7;", lambda v: v.update(k=(v["k"] + value(v)) % 7)

    def new_name(self):
        self.count += 1
        return f"v{self.count}"

    def for_loop(self, names, depth):
        name, (end, last) = self.new_name(), self.integer(names)
        step = self.random.choice([1, 2, 3, -1, -2])
        text, body = self.block([*names, name], depth)
        first = 0 if step > 0 else 3

        def run(v):
            for value in range(first, (last(v) % 4) + (1 if step > 0 else -1), step):
                v[name] = value
                body(v)

        return f"for int {name} in [{first}:{step}:{end} % 4] {{ {text} }}", run

    def while_loop(self, names, depth):
        name = self.new_name()
        text, body = self.block([*names, name], depth)

        def run(v):
            for v[name] in (5, 2):
                body(v)

        return f"int {name} = 5; while ({name} / 2 > 0) {{ {text} {name} /= 2; }}", run

    def branch(self, names, depth):
        (a, left), (b, right) = self.integer(names), self.integer(names)
        (yes, if_true), (no, if_false) = self.block(names, depth), self.block(names, depth)
        sign = self.random.choice([*_COMPARISONS])
        text = f"if ({a} {sign} {b}) {{ {yes} }} else {{ {no} }}"
        return text, lambda v: (if_true if _COMPARISONS[sign](left(v), right(v)) else if_false)(v)

    def switch(self, names, depth):
        target, value = self.integer(names)
        (yes, case), (no, default) = self.block(names, depth), self.block(names, depth)
        text = f"switch ({target}) {{ case 0, three {{ {yes} }} default {{ {no} }} }}"
        return text, lambda v: (case if value(v) in (0, 3) else default)(v)

    def call(self, names, depth):
        name, (argument, value) = self.new_name(), self.integer(names)
        text, body = self.block(["k"], depth)
        self.definitions.append(f"def {name}(int k, qubit[n] q) {{ {text} }}")
        index, order = self.random.choice(
            [("", [0, 1, 2, 3]), ("[3:-1:0]", [3, 2, 1, 0]), ("[{1, 3, 0, 2}]", [1, 3, 0, 2])]
        )
        text = f"{name}({argument}, q{index});"
        return text, lambda v: body({"k": value(v), "q": [v["q"][j] for j in order]})


def random_condition(generator, depth=2):
    """A condition on `bit[3] c`, and a Python expression for it in the register's value c."""
    kind, k, value = generator.randrange(10 if depth else 7), *generator.choices(range(3), k=2)
    sign, number = generator.choice(["==", "!="]), generator.randrange(9)
    if kind < 7:
        return [
            (f"c[{k}]", f"(c >> {k}) % 2"),
            (f"c[{k}] {sign} {value}", f"(c >> {k}) % 2 {sign} {value}"),
            (f"false {sign} c[{k}]", f"0 {sign} (c >> {k}) % 2"),
            (f"c {sign} {number}", f"c {sign} {number}"),
            (f'c {sign} "{number % 8:03b}"', f"c {sign} {number % 8}"),
            (f"uint[2](c[1:2]) {sign} {value}", f"c >> 1 {sign} {value}"),
            ("bool(c)", "c"),
        ][kind]
    a, b = random_condition(generator, depth - 1), random_condition(generator, depth - 1)
    return [
        (f"!({a[0]})", f"not ({a[1]})"),
        (f"({a[0]}) && ({b[0]})", f"({a[1]}) and ({b[1]})"),
        (f"({a[0]}) || ({b[0]})", f"({a[1]}) or ({b[1]})"),
    ][kind - 7]
