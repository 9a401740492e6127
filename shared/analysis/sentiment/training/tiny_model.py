"""Write the tests' tiny three-class model, laid out like a Hugging Face ONNX export."""

import argparse
import json
from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors

# Not the default model's order, so that code which ignores id2label fails its tests.
LABELS = ("positive", "negative", "neutral")
SPECIAL = ("[PAD]", "[UNK]", "[CLS]", "[SEP]")
# A text's logits are BIAS plus those of its words. Padding is negative, which shows up a wrong attention mask.
BIAS = (0, 0, 3)
WORDS = {
    "[PAD]": (0, 7, 0),
    "good": (7, 0, 0),
    "love": (7, 0, 0),
    "bad": (0, 7, 0),
    "hate": (0, 7, 0),
    "fine": (3.25, 0, 0),
}
VOCABULARY = {word: index for index, word in enumerate(dict.fromkeys([*SPECIAL, *WORDS]))}


def model() -> onnx.ModelProto:
    constants: dict[str, np.ndarray] = {
        "words": np.array([WORDS.get(word, (0, 0, 0)) for word in VOCABULARY], np.float32),
        "segments": np.array([(0, 0, 0), (0, 7, 0)], np.float32),
        "bias": np.array(BIAS, np.float32),
        "token_axis": np.array([1], np.int64),
        "class_axis": np.array([2], np.int64),
    }
    nodes = [
        helper.make_node("Gather", ["words", "input_ids"], ["by_word"]),
        helper.make_node("Gather", ["segments", "token_type_ids"], ["by_segment"]),
        helper.make_node("Add", ["by_word", "by_segment"], ["by_token"]),
        helper.make_node("Cast", ["attention_mask"], ["flat_mask"], to=TensorProto.FLOAT),
        helper.make_node("Unsqueeze", ["flat_mask", "class_axis"], ["mask"]),
        helper.make_node("Mul", ["by_token", "mask"], ["masked"]),
        helper.make_node("ReduceSum", ["masked", "token_axis"], ["total"], keepdims=0),
        helper.make_node("Add", ["total", "bias"], ["logits"]),
    ]
    inputs = [
        helper.make_tensor_value_info(name, TensorProto.INT64, ["batch_size", "sequence_length"])
        for name in ("input_ids", "attention_mask", "token_type_ids")
    ]
    output = helper.make_tensor_value_info("logits", TensorProto.FLOAT, ["batch_size", 3])
    initializers = [numpy_helper.from_array(value, name) for name, value in constants.items()]
    graph = helper.make_graph(nodes, "tiny", inputs, [output], initializers)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)


def tokenizer() -> Tokenizer:
    built = Tokenizer(models.WordLevel(VOCABULARY, unk_token="[UNK]"))
    built.normalizer = normalizers.Lowercase()
    built.pre_tokenizer = pre_tokenizers.Whitespace()
    ends = [(token, VOCABULARY[token]) for token in ("[CLS]", "[SEP]")]
    built.post_processor = processors.TemplateProcessing(single="[CLS] $A [SEP]", special_tokens=ends)
    built.add_special_tokens(list(SPECIAL))
    return built


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).resolve().parents[1] / "tests" / "tiny")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    config = {
        "id2label": dict(enumerate(LABELS)),
        "label2id": {label: index for index, label in enumerate(LABELS)},
        "max_position_embeddings": 512,
        "pad_token_id": VOCABULARY["[PAD]"],
    }
    onnx.save(model(), folder / "model.onnx")
    (folder / "tokenizer.json").write_text(tokenizer().to_str(pretty=True) + "\n")
    (folder / "config.json").write_text(json.dumps(config, indent=2) + "\n")


if __name__ == "__main__":
    main()
