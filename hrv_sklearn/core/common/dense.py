"""One layer of a network. Each sum runs over the inputs in order, whatever else is in the batch.

BLAS would round a row according to its place in the matrix.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import kernel
from hrv_sklearn.core.common.lanes import intrinsic

_ROWS, _UNITS = 6, 16  # The sums of such a tile fit into the registers of AVX2.

Matrix = NDArray[np.float32]


def padded(layer: Matrix) -> Matrix:
    """The layer, with as many units of zeros added as ``dense_layer`` needs."""
    wider = np.zeros((len(layer), -(-layer.shape[1] // _UNITS) * _UNITS), np.float32)
    wider[:, : layer.shape[1]] = layer
    return wider


@kernel
def dense_layer(inputs: Matrix, layer: Matrix, floor: float) -> Matrix:
    """``max(inputs @ layer[:-1] + layer[-1], floor)``. Surplus columns of inputs are ignored."""
    outputs = np.empty((len(inputs), layer.shape[1]), np.float32)
    for row in range(0, len(inputs), _ROWS):
        for unit in range(0, layer.shape[1], _UNITS):
            _fill_tile(inputs, layer, outputs, row, unit, floor)
    return outputs


@intrinsic
def _fill_tile(
    _: Any, inputs: Any, layer: Any, outputs: Any, row: Any, unit: Any, floor: Any
) -> Any:
    vector = ir.VectorType(ir.FloatType(), _UNITS)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        given, weights, results = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        first_row, first_unit, lowest = arguments[3:]

        def address(matrix: Any, i: Any, j: Any) -> Any:
            width = builder.extract_value(matrix.shape, 1)
            return builder.gep(matrix.data, [builder.add(builder.mul(i, width), j)])

        def units(matrix: Any, i: Any) -> Any:
            return builder.bitcast(address(matrix, i, first_unit), vector.as_pointer())

        def spread(number: Any) -> Any:
            lane = builder.insert_element(vector(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(lane, lane, ir.VectorType(ir.IntType(32), _UNITS)(None))

        last_row, n_inputs = (
            builder.sub(builder.extract_value(matrix.shape, 0), first_row.type(1))
            for matrix in (given, weights)
        )
        # A tile that overhangs the table repeats its last row.
        rows = [builder.add(first_row, first_row.type(k)) for k in range(_ROWS)]
        rows = [builder.select(builder.icmp_signed("<", i, last_row), i, last_row) for i in rows]
        biases = builder.load(units(weights, n_inputs), align=4)
        sums = [cgutils.alloca_once_value(builder, biases) for _ in rows]
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{_UNITS}f32"
        )
        with cgutils.for_range(builder, n_inputs) as loop:
            weight = builder.load(units(weights, loop.index), align=4)
            for i, total in zip(rows, sums, strict=True):
                value = spread(builder.load(address(given, i, loop.index)))
                builder.store(
                    builder.call(multiply_add, [value, weight, builder.load(total)]), total
                )
        lowest = spread(lowest)
        for i, total in zip(rows, map(builder.load, sums), strict=True):
            result = builder.select(builder.fcmp_ordered(">", total, lowest), total, lowest)
            builder.store(result, units(results, i), align=4)

    return types.none(inputs, layer, outputs, types.intp, types.intp, types.float32), lower
