"""The ONNX graph, and the layout of the pretrained weights that it reads from weights.bin."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from pretrained import FILES, HEADS, LAYERS, MAX_TOKENS, REPO, REVISION
from train_lexicon import BUCKETS, MULTIPLIER

Arrays = dict[str, np.ndarray]
Ranges = dict[str, tuple[float, float]]
CONTRIB = "com.microsoft"
# A layer's matrices and norms under the names that encoder.Layer gives them.
SOURCES = {
    "qkv": ("attention.self.query", "attention.self.key", "attention.self.value"),
    "mix": ("attention.output.dense",),
    "mix_norm": ("attention.output.LayerNorm",),
    "expand": ("intermediate.dense",),
    "reduce": ("output.dense",),
    "reduce_norm": ("output.LayerNorm",),
}


class Blend(NamedTuple):
    """The weights of the two models' logits, temperature included."""

    encoder: float
    lexicon: float


class Builder:
    def __init__(self, pretrained: Arrays, trained: Arrays, ranges: Ranges) -> None:
        self.pretrained, self.trained, self.ranges = pretrained, trained, ranges
        self.nodes: list[onnx.NodeProto] = []
        self.initializers: list[TensorProto] = []
        self.tensors: list[dict[str, Any]] = []
        self.blob = bytearray()

    def op(self, kind: str, *inputs: str, **attributes: Any) -> str:
        name = f"{kind}_{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, inputs, [name], name, **attributes))
        return name

    def constant(self, value: Any, dtype: type = np.float32) -> str:
        name = f"constant_{len(self.initializers)}"
        self.initializers.append(numpy_helper.from_array(np.asarray(value, dtype), name))
        return name

    def integers(self, *values: int) -> str:
        return self.constant(values, np.int64)

    def to_float(self, x: str) -> str:
        return self.op("Cast", x, to=TensorProto.FLOAT)

    def external(self, name: str, value: np.ndarray) -> int:
        self.blob += bytes(-len(self.blob) % 64)
        offset = len(self.blob)
        self.blob += value.tobytes()
        kind = helper.np_dtype_to_tensor_dtype(value.dtype)
        tensor = TensorProto(name=name, dims=value.shape, data_type=kind, data_location=TensorProto.EXTERNAL)
        for key, entry in (("location", "weights.bin"), ("offset", offset), ("length", value.nbytes)):
            tensor.external_data.add(key=key, value=str(entry))
        self.initializers.append(tensor)
        return offset

    def f32(self, source: str) -> str:
        self.tensors.append({"source": source, "form": "f32", "offset": self.external(source, self.pretrained[source])})
        return source

    def int8(self, source: str, form: str) -> tuple[str, str]:
        matrix = self.pretrained[source]
        scales = np.abs(matrix).max(1) / np.float32(127)
        scales[scales == 0] = 1
        quantised = np.rint(matrix / scales[:, None]).astype(np.int8)
        offset = self.external(source, quantised.T if form == "int8_transposed" else quantised)
        scales_offset = self.external(f"{source}.scales", scales)
        self.tensors.append({"source": source, "form": form, "offset": offset, "scales_offset": scales_offset})
        return source, f"{source}.scales"

    def join(self, parts: Sequence[str]) -> str:
        return parts[0] if len(parts) == 1 else self.op("Concat", *parts, axis=-1)

    def vector(self, layer: int, part: str, kind: str) -> str:
        if (trained := self.trained.get(f"layers.{layer}.{part}.{kind}")) is not None:
            return self.constant(trained)
        return self.join([self.f32(f"encoder.layer.{layer}.{source}.{kind}") for source in SOURCES[part]])

    def matrix(self, layer: int, part: str) -> tuple[str, str]:
        """An int8 matrix and its scales. The runtime folds the adapter in and requantises once, on loading."""
        stored = [self.int8(f"encoder.layer.{layer}.{source}.weight", "int8_transposed") for source in SOURCES[part]]
        matrix, scales = (self.join(names) for names in zip(*stored, strict=True))
        merged = self.op("Mul", self.to_float(matrix), scales)
        if f"layers.{layer}.{part}.up" in self.trained:
            factors = [
                self.constant(self.trained[f"layers.{layer}.{part}.{side}"].T, np.float16) for side in ("down", "up")
            ]
            merged = self.op("Add", merged, self.op("MatMul", *map(self.to_float, factors)))
        scales = self.safe_scales(merged)
        return self.op("Cast", self.op("Round", self.op("Div", merged, scales)), to=TensorProto.INT8), scales

    def safe_scales(self, matrix: str) -> str:
        """Without VNNI, x86 adds the products of two neighbouring rows in 16 bits, so their sum must fit int8 too."""
        end, axis, step = self.integers(np.iinfo(np.int64).max), self.integers(0), self.integers(2)
        even, odd = (self.op("Slice", matrix, self.integers(start), end, axis, step) for start in (0, 1))
        largest = [
            self.op("ReduceMax", self.op("Abs", x), axes=[0], keepdims=0) for x in (matrix, self.op("Add", even, odd))
        ]
        return self.op("Div", self.op("Max", *largest), self.constant(127))

    def quantise(self, x: str, layer: int, part: str) -> tuple[str, str, str]:
        """Fixed ranges: ranges taken from the batch would make a text's score depend on its neighbours."""
        low, high = self.ranges[f"{layer}.{part}"]
        step = (high - low) / 255
        scale, zero = self.constant(step), self.constant(round(-low / step), np.uint8)
        return self.op("QuantizeLinear", x, scale, zero), scale, zero

    def linear(self, x: str, layer: int, part: str) -> str:
        x, scale, zero = self.quantise(x, layer, part)
        matrix, scales = self.matrix(layer, part)
        bias = self.vector(layer, part, "bias")
        return self.op("MatMulIntegerToFloat", x, matrix, scale, scales, zero, "", bias, domain=CONTRIB)

    def attention(self, x: str, lengths: str, layer: int) -> str:
        x, scale, zero = self.quantise(x, layer, "qkv")
        matrix, scales = self.matrix(layer, "qkv")
        bias = self.vector(layer, "qkv", "bias")
        return self.op("QAttention", x, matrix, bias, scale, scales, lengths, zero, domain=CONTRIB, num_heads=HEADS)

    def norm(self, x: str, skip: str, layer: int, part: str) -> str:
        weight, bias = self.vector(layer, part, "weight"), self.vector(layer, part, "bias")
        return self.op("SkipLayerNormalization", x, skip, weight, bias, domain=CONTRIB, epsilon=1e-12)

    def embeddings(self) -> str:
        words, scales = self.int8("embeddings.word_embeddings.weight", "int8_rows")
        scales = self.op("Unsqueeze", self.op("Gather", scales, "input_ids"), self.integers(2))
        x = self.op("Mul", self.to_float(self.op("Gather", words, "input_ids")), scales)
        segment = self.op("Gather", self.f32("embeddings.token_type_embeddings.weight"), self.integers(0))
        positions = self.op("Add", self.f32("embeddings.position_embeddings.weight"), segment)
        x = self.op("Add", x, self.op("Slice", positions, self.integers(0), self.op("Shape", "input_ids", start=1)))
        weight, bias = self.f32("embeddings.LayerNorm.weight"), self.f32("embeddings.LayerNorm.bias")
        return self.op("LayerNormalization", x, weight, bias, epsilon=1e-12)

    def masked_sum(self, x: str, mask: str) -> str:
        return self.op("ReduceSum", self.op("Mul", x, mask), self.integers(1), keepdims=0)

    def encoder_logits(self, mask: str) -> str:
        lengths = self.op("ReduceSum", "attention_mask", self.integers(1), keepdims=0)
        lengths = self.op("Cast", lengths, to=TensorProto.INT32)
        x = self.embeddings()
        for layer in range(LAYERS):
            x = self.norm(self.linear(self.attention(x, lengths, layer), layer, "mix"), x, layer, "mix_norm")
            hidden = self.op("Gelu", self.linear(x, layer, "expand"), domain=CONTRIB)
            x = self.norm(self.linear(hidden, layer, "reduce"), x, layer, "reduce_norm")
        total = self.masked_sum(self.op("MatMul", x, self.constant(self.trained["head.weight"].T)), mask)
        mean = self.op("Div", total, self.op("ReduceSum", mask, self.integers(1), keepdims=0))
        return self.op("Add", mean, self.constant(self.trained["head.bias"]))

    def lexicon_logits(self, mask: str) -> str:
        def look_up(table: np.ndarray, ids: str, mask: str) -> str:
            return self.masked_sum(self.to_float(self.op("Gather", self.constant(table, np.float16), ids)), mask)

        def columns(x: str, start: int, end: int) -> str:
            return self.op("Slice", x, self.integers(start), self.integers(end), self.integers(1))

        end = np.iinfo(np.int64).max
        pairs = self.op("Mul", columns("input_ids", 0, -1), self.integers(MULTIPLIER))
        pairs = self.op("Mod", self.op("Add", pairs, columns("input_ids", 1, end)), self.integers(BUCKETS))
        tokens = look_up(self.trained["tokens"], "input_ids", mask)
        total = self.op("Add", tokens, look_up(self.trained["pairs"], pairs, columns(mask, 1, end)))
        return self.op("Div", total, self.op("Sqrt", look_up(self.trained["rarity"][:, None] ** 2, "input_ids", mask)))

    def model(self, blend: Blend | None) -> onnx.ModelProto:
        """Without a blend, `logits` holds the two models' logits side by side, for fitting one."""
        mask = self.op("Unsqueeze", self.to_float("attention_mask"), self.integers(2))
        parts = [self.encoder_logits(mask), self.lexicon_logits(mask)]
        if blend:
            self.op("Add", *(self.op("Mul", x, self.constant(w)) for x, w in zip(parts, blend, strict=True)))
        else:
            self.join(parts)
        self.nodes[-1].output[0] = "logits"
        inputs = [
            helper.make_tensor_value_info(name, TensorProto.INT64, ["batch", "sequence"])
            for name in ("input_ids", "attention_mask")
        ]
        output = helper.make_tensor_value_info("logits", TensorProto.FLOAT, ["batch", 3 if blend else 6])
        graph = helper.make_graph(self.nodes, "sentiment", inputs, [output], self.initializers)
        opsets = [helper.make_opsetid("", 17), helper.make_opsetid(CONTRIB, 1)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=8)

    def layout(self) -> dict[str, Any]:
        source = {"repo": REPO, "revision": REVISION, "files": FILES}
        return source | {"max_tokens": MAX_TOKENS, "size": len(self.blob), "tensors": self.tensors}
