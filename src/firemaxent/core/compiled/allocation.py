"""New arrays in compiled code. NumPy's own functions take a fifth of a second each to compile."""

from typing import Any

from numba import extending, types
from numba.core import cgutils


def _allocator(clear: bool) -> Any:
    def allocate(typing: Any, shape: Any, dtype: Any) -> Any:
        many = isinstance(shape, types.BaseTuple)
        kind = types.Array(dtype.instance_type, len(shape) if many else 1, "C")

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            sizes = cgutils.unpack_tuple(builder, values[0]) if many else [values[0]]
            item = context.get_data_type(kind.dtype)
            strides = [cgutils.intp_t(context.get_abi_sizeof(item))]
            for size in reversed(sizes):
                strides.insert(0, builder.mul(strides[0], size))
            memory = context.nrt.meminfo_alloc_aligned(builder, strides[0], 64)
            data = context.nrt.meminfo_data(builder, memory)
            if clear:
                cgutils.memset(builder, data, strides[0], 0)
            array = context.make_array(kind)(context, builder)
            data = builder.bitcast(data, item.as_pointer())
            context.populate_array(
                array,
                data=data,
                shape=sizes,
                strides=strides[1:],
                itemsize=strides[-1],
                meminfo=memory,
            )
            return array._getvalue()

        sizes = types.UniTuple(types.intp, kind.ndim) if many else types.intp
        return kind(sizes, dtype), generate

    return extending.intrinsic(allocate)


# (shape, dtype): an array that starts on a cache line.
empty, zeros = _allocator(clear=False), _allocator(clear=True)
