"""The pretrained encoder, with low-rank adapters on its upper layers."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import torch
from pretrained import HEADS, LAYERS, WIDTH, batches, download, encode
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional

FROZEN = 6
RANK = 16
# Where the processor lacks bfloat16, emulating it is far slower than float32.
FLOAT = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
Weights = dict[str, Tensor]


def load_weights() -> Weights:
    return load_file(download("model.safetensors"))


def scaled_back(trained: Weights, scale: float) -> Weights:
    """The last epochs overfit; scaling the adapters back towards the pretrained encoder undoes some of that."""
    return trained | {name: scale * tensor for name, tensor in trained.items() if name.endswith(".up")}


class Linear(nn.Module):
    """Pretrained matrices stacked by row, plus `up @ down` and a new bias when adapted."""

    def __init__(self, weights: Weights, names: Sequence[str], rank: int) -> None:
        super().__init__()
        self.weight = torch.cat([weights[f"{name}.weight"] for name in names]).to(FLOAT)
        self.bias = nn.Parameter(torch.cat([weights[f"{name}.bias"] for name in names]))
        rows, columns = self.weight.shape
        self.rank = rank
        self.down = nn.Parameter(torch.randn(rank, columns) / columns**0.5)
        self.up = nn.Parameter(torch.zeros(rows, rank))

    def forward(self, x: Tensor) -> Tensor:
        y = functional.linear(x, self.weight, self.bias.to(FLOAT))
        return y.addmm_(x @ self.down.to(FLOAT).T, self.up.to(FLOAT).T) if self.rank else y


class Norm(nn.Module):
    def __init__(self, weights: Weights, name: str) -> None:
        super().__init__()
        self.weight = nn.Parameter(weights[f"{name}.weight"].clone())
        self.bias = nn.Parameter(weights[f"{name}.bias"].clone())

    def forward(self, x: Tensor) -> Tensor:
        return functional.layer_norm(x, (WIDTH,), self.weight, self.bias, 1e-12)


class Layer(nn.Module):
    def __init__(self, weights: Weights, index: int, rank: int) -> None:
        super().__init__()
        at = f"encoder.layer.{index}"
        self.qkv = Linear(weights, [f"{at}.attention.self.{part}" for part in ("query", "key", "value")], 2 * rank)
        self.mix = Linear(weights, [f"{at}.attention.output.dense"], rank)
        self.mix_norm = Norm(weights, f"{at}.attention.output.LayerNorm")
        self.expand = Linear(weights, [f"{at}.intermediate.dense"], rank)
        self.reduce = Linear(weights, [f"{at}.output.dense"], rank)
        self.reduce_norm = Norm(weights, f"{at}.output.LayerNorm")

    def forward(self, x: Tensor, mask: Tensor) -> Tensor:
        batch, length = mask.shape
        # Attention's many small products are faster in float32.
        q, k, v = self.qkv(x).float().view(batch, length, 3, HEADS, -1).permute(2, 0, 3, 1, 4)
        context = functional.scaled_dot_product_attention(q, k, v, mask[:, None, None, :])
        x = self.mix_norm(x + self.mix(context.transpose(1, 2).reshape(-1, WIDTH).to(FLOAT)))
        return self.reduce_norm(x + self.reduce(functional.gelu(self.expand(x))))


class Upper(nn.Module):
    """The adapted layers, and a head on the mean of their output."""

    def __init__(self, weights: Weights) -> None:
        super().__init__()
        self.layers = nn.ModuleDict({str(index): Layer(weights, index, RANK) for index in range(FROZEN, LAYERS)})
        self.head = nn.Linear(WIDTH, 3)

    def forward(self, states: Tensor, mask: Tensor) -> Tensor:
        x = states.flatten(0, 1)
        for layer in self.layers.values():
            x = layer(x, mask)
        pooled = (x.view_as(states).float() * mask[..., None]).sum(1) / mask.sum(1, keepdim=True)
        return self.head(functional.dropout(pooled, 0.1, self.training))


def embed(weights: Weights, tokens: Tensor) -> Tensor:
    x = weights["embeddings.word_embeddings.weight"][tokens] + weights["embeddings.token_type_embeddings.weight"][0]
    x += weights["embeddings.position_embeddings.weight"][: tokens.shape[1]]
    return Norm(weights, "embeddings.LayerNorm")(x).flatten(0, 1).to(FLOAT)


def pad(rows: list[Tensor]) -> tuple[Tensor, Tensor]:
    padded = nn.utils.rnn.pad_sequence(rows, batch_first=True)
    return padded, torch.arange(padded.shape[1]) < torch.tensor([len(row) for row in rows])[:, None]


@torch.no_grad()
def lower_states(weights: Weights, texts: list[str], work: Path) -> list[Tensor]:
    """Each text's states after the frozen layers, which are computed once and kept in `work`."""
    ids = encode(texts)
    path = work / f"states-{hashlib.sha256(repr((FROZEN, FLOAT, ids)).encode()).hexdigest()[:16]}.pt"
    lengths = [len(row) for row in ids]
    if not path.exists():
        layers = [Layer(weights, index, 0) for index in range(FROZEN)]
        states: dict[int, Tensor] = {}
        for batch in batches(range(len(ids)), lengths, 768):
            tokens, mask = pad([torch.tensor(ids[index]) for index in batch])
            x = embed(weights, tokens)
            for layer in layers:
                x = layer(x, mask)
            states |= {index: row[: lengths[index]] for index, row in zip(batch, x.view(*mask.shape, -1), strict=True)}
        torch.save(torch.cat([states[index] for index in range(len(ids))]), path)
    return list(torch.load(path, mmap=True).split(lengths))
