"""Calling a kernel through its address.

Numba copies a callee into every caller and optimises it there again, which for a large one takes seconds each time.
A caller that holds only an address compiles alone, and so also in parallel with its callee.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic


def address_of(kernel: Any, signature: tuple[Any, ...]) -> int:
    """The kernel's machine code for arguments of these types, compiled or loaded if need be."""
    kernel.compile(signature)
    compiled = kernel.overloads[signature]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _call_at(typing_context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = list(arguments)
        function = builder.inttoptr(values[0], context.call_conv.get_function_type(types.int64, kinds).as_pointer())
        given = [builder.extract_value(values[1], k) for k in range(len(kinds))]
        return context.call_conv.call_function(builder, function, types.int64, kinds, given)[1]

    contiguous = all(kind.layout == "C" for kind in arguments if isinstance(kind, types.Array))
    return (types.int64(address, arguments), generate) if contiguous else None


# call_at(address, arguments) gives the integer that the kernel returns. The types must be those of its signature.
call_at: Any = intrinsic(_call_at)
