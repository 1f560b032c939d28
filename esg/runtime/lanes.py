"""Vector instructions for short runs of fixed length, which numba would do one by one."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

RUN = 16


def _lanes(context: Any, builder: Any, kind: Any, array: Any, start: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _vector(builder: Any, kind: Any, values: list[Any]) -> Any:
    vector = ir.Constant(kind, ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, ir.Constant(ir.IntType(32), lane))
    return vector


@intrinsic
def _add_four(typing: Any, sums: Any, start: Any, factor: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), 4)
        place = _lanes(context, builder, signature.args[0], arguments[0], arguments[1], kind)
        four = _vector(builder, kind, cgutils.unpack_tuple(builder, arguments[3]))
        change = builder.fmul(four, _vector(builder, kind, [arguments[2]] * 4))
        builder.store(builder.fadd(builder.load(place, align=8), change), place, align=8)
        return context.get_dummy_value()

    return types.void(sums, types.intp, types.float64, types.UniTuple(types.float64, 4)), generate


@intrinsic
def _run_sums(typing: Any, values: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.FloatType(), RUN)
        run = builder.load(
            _lanes(context, builder, signature.args[0], arguments[0], arguments[1], kind), align=4
        )
        zero = ir.Constant(kind, None)
        floored = builder.select(builder.fcmp_ordered(">", run, zero), run, zero)

        def total(vector: Any) -> Any:
            while (half := vector.type.count // 2) > 0:
                lanes = ir.VectorType(ir.IntType(32), half)
                picks = (ir.Constant(lanes, list(range(lane, lane + half))) for lane in (0, half))
                vector = builder.fadd(
                    *(builder.shuffle_vector(vector, vector, pick) for pick in picks)
                )
            first = builder.extract_element(vector, ir.Constant(ir.IntType(32), 0))
            return builder.fpext(first, ir.DoubleType())

        return context.make_tuple(builder, signature.return_type, [total(floored), total(run)])

    return types.UniTuple(types.float64, 2)(values, types.intp), generate


add_four: Any = _add_four
"""In a kernel: `sums[start : start + 4] += factor * values`, for contiguous doubles."""

run_sums: Any = _run_sums
"""In a kernel: sums of `RUN` contiguous singles from `start`, floored at 0 and as they are."""
