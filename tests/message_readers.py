"""Find code that looks into the text of a message, as far as names show it.

A message is known by its name (`conflict.hint`, `warning`), by where it comes from (`note(...)`,
`str(error)`, an item of `repairs`), or by being assigned from one within a function. One that is
passed on under another name is not followed.
"""

import ast

MESSAGES = {"message", "hint", "warning", "repair", "remark", "note", "refusal", "strerror"}
LISTS = {"repairs", "warnings", "notes", "remarks", "liberties", "explanation"}
ERRORS = {"error", "problem"}
COMMITS = {"patch", "commit"}  # their `message` is the input's text, not ours
KEEPING = {"lower", "upper", "casefold", "strip", "lstrip", "rstrip", "encode"}
SEARCHING = {"startswith", "endswith", "find", "rfind", "index", "count", "replace"}
SEARCHING |= {"partition", "rpartition", "split", "rsplit", "removeprefix", "removesuffix"}
MATCHING = {"search", "match", "fullmatch", "findall", "finditer", "sub", "subn", "split"}
PASSING = {"enumerate", "sorted", "reversed", "list", "tuple", "set", "filter"}


def name_of(node):
    if isinstance(node, ast.Call):
        return name_of(node.func)
    return getattr(node, "attr", None) or getattr(node, "id", None)


class Scope:
    """One function, with those inside it, or the rest of a module."""

    def __init__(self, nodes):
        self.nodes, self.messages = nodes, set(MESSAGES)
        handlers = [node for node in nodes if isinstance(node, ast.ExceptHandler)]
        self.errors = ERRORS | {handler.name for handler in handlers if handler.name}
        while not (more := set(self.names_of_messages())) <= self.messages:
            self.messages |= more

    def names_of_messages(self):
        for node in self.nodes:
            if isinstance(node, ast.For | ast.comprehension) and self.is_list(node.iter):
                yield name_of(getattr(node.target, "elts", [node.target])[-1])
            elif isinstance(node, ast.Assign | ast.NamedExpr) and self.is_message(node.value):
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                yield from (target.id for target in targets if isinstance(target, ast.Name))

    def is_list(self, node):
        if isinstance(node, ast.Call) and name_of(node) in PASSING:
            return any(map(self.is_list, node.args))
        return name_of(node) in LISTS

    def is_message(self, node):
        match node:
            case ast.Name(name):
                return name in self.messages
            case ast.Attribute(owner, "reason" | "args"):
                return name_of(owner) in self.errors
            case ast.Attribute(owner, name):
                return name in MESSAGES and name_of(owner) not in COMMITS
            case ast.Subscript(value):
                return self.is_message(value) or self.is_list(value)
            case ast.BoolOp(_, values) | ast.JoinedStr(values):
                return any(map(self.is_message, values))
            case ast.FormattedValue(value) | ast.Call(ast.Name("str" | "printable"), [value]):
                return name_of(value) in self.errors or self.is_message(value)
            case ast.Call(ast.Attribute(_, "join"), [value]):
                return self.is_list(value)
            case ast.Call(ast.Attribute(value, method)) if method in KEEPING:
                return self.is_message(value)
            case ast.Call():
                return name_of(node) in ("note", "located")
        return False

    def reads_message(self, node):
        match node:
            case ast.Compare(_, [ast.Is() | ast.IsNot()]):
                return False
            # To ask whether two notes are the same, or a list has one already, reads neither.
            case ast.Compare(left, [ast.In() | ast.NotIn()], [ast.Attribute(ast.Name("self"))]) if (
                self.is_message(left)
            ):
                return False
            case ast.Compare(left, _, [right]):
                return self.is_message(left) != (self.is_message(right) or self.is_list(right))
            case ast.Match(subject):
                return self.is_message(subject)
            case ast.Call(ast.Attribute(_, "split"), [ast.Constant("\n")]):
                return False
            case ast.Call(ast.Attribute(value, method), arguments):
                is_searched = method in SEARCHING and self.is_message(value)
                return is_searched or (method in MATCHING and any(map(self.is_message, arguments)))
        return False


def readers_of_messages(source):
    module = ast.parse(source)
    tops = [part for top in module.body for part in getattr(top, "body", ()) if is_class(top)]
    tops += [top for top in module.body if not is_class(top)]
    functions = [[top] for top in tops if isinstance(top, ast.FunctionDef)]
    rest = [top for top in tops if not isinstance(top, ast.FunctionDef)]
    scopes = [
        Scope([node for top in some for node in ast.walk(top)]) for some in (*functions, rest)
    ]
    return [node for scope in scopes for node in scope.nodes if scope.reads_message(node)]


def is_class(node):
    return isinstance(node, ast.ClassDef)
