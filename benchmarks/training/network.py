"""The learned parser's network: MiniLM with attention biased by ties, and a decoder that points."""

from __future__ import annotations

from pathlib import Path

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional

from kgqa.parsing.encoding import CUES, FEATURE_VALUES, FEATURES, FORBIDDEN, MOST_PIECES, Tie
from kgqa.parsing.grammar import KEYWORDS, MOST_ACTIONS

PRETRAINED = "sentence-transformers/all-MiniLM-L6-v2"
REVISION = "1110a243fdf4706b3f48f1d95db1a4f5529b4d41"
WIDTH, DECODER_LAYERS, DECODER_HEADS = 256, 3, 8

_HIDDEN, _LAYERS, _HEADS, _VOCABULARY = 384, 6, 12, 30_522
_NEVER = -1e4
# Biases must move by whole units within a few thousand steps.
_TIE_GAIN = 8.0
_FIRST_BIASES = {Tie.ITEM_TO_ITEM: -1.0, Tie.SAME_OWNER: -0.75, Tie.WORD_TO_ITEM: -1.5, Tie.SELF: 0.25}


def pretrained_file(name: str) -> Path:
    return Path(hf_hub_download(PRETRAINED, name, revision=REVISION))


def _heads(states: Tensor, count: int) -> Tensor:
    return states.unflatten(-1, (count, -1)).transpose(1, 2)


def _attend(queries: Tensor, keys: Tensor, values: Tensor, bias: Tensor | None) -> Tensor:
    scores = (queries * 32**-0.5) @ keys.transpose(2, 3)  # Every head is 32 wide.
    scores = scores if bias is None else scores + bias
    return (scores.softmax(-1).to(values.dtype) @ values).transpose(1, 2).flatten(2)


class _EncoderLayer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.mixing, self.mixed = nn.Linear(_HIDDEN, 3 * _HIDDEN), nn.Linear(_HIDDEN, _HIDDEN)
        self.widening, self.narrowing = nn.Linear(_HIDDEN, 4 * _HIDDEN), nn.Linear(4 * _HIDDEN, _HIDDEN)
        self.first_norm, self.second_norm = nn.LayerNorm(_HIDDEN, 1e-12), nn.LayerNorm(_HIDDEN, 1e-12)

    def forward(self, states: Tensor, bias: Tensor) -> Tensor:
        parts = _heads(self.mixing(states), 3 * _HEADS).split(_HEADS, dim=1)
        states = self.first_norm(states + self.mixed(_attend(*parts, bias)))
        return self.second_norm(states + self.narrowing(functional.gelu(self.widening(states))))


class Encoder(nn.Module):
    """Gives a vector for each action, and the keys and values that the decoder's layers attend to."""

    def __init__(self) -> None:
        super().__init__()
        self.words = nn.Embedding(_VOCABULARY, _HIDDEN).requires_grad_(False)
        self.positions = nn.Embedding(MOST_PIECES, _HIDDEN).requires_grad_(False)
        self.norm = nn.LayerNorm(_HIDDEN, 1e-12)
        self.layers = nn.ModuleList(_EncoderLayer() for _ in range(_LAYERS))
        self.features = nn.Parameter(torch.zeros(FEATURES * FEATURE_VALUES, _HIDDEN))
        self.unit_features = nn.Parameter(torch.zeros(FEATURES * FEATURE_VALUES, WIDTH))
        self.first_piece = nn.Parameter(torch.zeros(_HIDDEN))
        biases = torch.tensor([_FIRST_BIASES.get(tie, 0.0) for tie in Tie] * 2) / _TIE_GAIN
        self.ties = nn.Parameter(biases[None, :, None].repeat(_LAYERS, 1, _HEADS))
        self.unit, self.context = nn.Linear(_HIDDEN, WIDTH), nn.Linear(3 * WIDTH, WIDTH)
        self.unit_norm = nn.LayerNorm(WIDTH)
        self.keywords = nn.Parameter(0.5 * torch.randn(len(KEYWORDS), WIDTH))
        self.pointers = nn.Linear(WIDTH, 2 * WIDTH)
        self.memory = nn.Linear(WIDTH, 2 * DECODER_LAYERS * WIDTH)

    def load_pretrained(self) -> None:
        stored = load_file(pretrained_file("model.safetensors"))
        segment = stored["embeddings.token_type_embeddings.weight"][0]
        weights = {
            "words.weight": stored["embeddings.word_embeddings.weight"],
            "positions.weight": stored["embeddings.position_embeddings.weight"] + segment,
        }
        sources = {
            "mixing": [f"attention.self.{part}" for part in ("query", "key", "value")],
            "mixed": ["attention.output.dense"],
            "first_norm": ["attention.output.LayerNorm"],
            "widening": ["intermediate.dense"],
            "narrowing": ["output.dense"],
            "second_norm": ["output.LayerNorm"],
        }
        for kind in ("weight", "bias"):
            weights[f"norm.{kind}"] = stored[f"embeddings.LayerNorm.{kind}"]
            for layer in range(_LAYERS):
                for name, parts in sources.items():
                    tensors = [stored[f"encoder.layer.{layer}.{part}.{kind}"] for part in parts]
                    weights[f"layers.{layer}.{name}.{kind}"] = torch.cat(tensors)
        self.load_state_dict(weights, strict=False)

    def forward(self, pieces: Tensor, units: Tensor, features: Tensor, ties: Tensor) -> tuple[Tensor, Tensor]:
        """``units`` is -1 where ``pieces`` are padding."""
        belongs = (units[:, :, None] == torch.arange(ties.shape[1])).float()
        flags = (features[..., None] == torch.arange(FEATURE_VALUES)).flatten(2).float()
        is_first = (units != torch.cat([units[:, :1] - 1, units[:, :-1]], dim=1)).float()[..., None]
        states = self.words(pieces) + self.positions(torch.arange(pieces.shape[1]))
        states = self.norm(states + belongs @ flags @ self.features + is_first * self.first_piece)
        states = functional.dropout(states, 0.1, self.training)

        rows = units.clamp(min=0)
        between = ties[torch.arange(ties.shape[0])[:, None, None], rows[:, :, None], rows[:, None, :]]
        pairs = (between * len(Tie) + between.transpose(1, 2)).flatten(1)
        padding = _NEVER * (units < 0)[:, None, None, :]
        tables = (self.ties[:, : len(Tie), None] + self.ties[:, None, len(Tie) :]).flatten(1, 2) * _TIE_GAIN
        for layer, table in zip(self.layers, tables.transpose(1, 2), strict=True):
            bias = table.index_select(1, pairs.flatten()).view(_HEADS, *between.shape).transpose(0, 1)
            states = layer(states, bias + padding)

        pooled = self.unit(_means(belongs.transpose(1, 2), states)) + flags @ self.unit_features
        loops = ties == Tie.LOOPS_ON
        owners, targets = (
            _means(((ties == tie) | loops).float(), pooled) for tie in (Tie.OWNED_BY, Tie.LEADS_TO)
        )
        pooled = self.unit_norm(
            pooled + self.context(functional.gelu(torch.cat([pooled, owners, targets], -1)))
        )
        keywords = self.keywords.expand(pooled.shape[0], -1, -1)
        actions = torch.cat([keywords, *self.pointers(pooled).split(WIDTH, dim=-1)], dim=1)
        return actions, _heads(self.memory(pooled), 2 * DECODER_LAYERS * DECODER_HEADS)


def _means(weights: Tensor, states: Tensor) -> Tensor:
    return weights / weights.sum(-1, keepdim=True).clamp(min=1) @ states


class _DecoderLayer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH) for _ in range(3))
        self.mixing, self.mixed = nn.Linear(WIDTH, 3 * WIDTH), nn.Linear(WIDTH, WIDTH)
        self.asking, self.told = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH)
        self.widening, self.narrowing = nn.Linear(WIDTH, 3 * WIDTH), nn.Linear(3 * WIDTH, WIDTH)

    def forward(self, states, past, memory, future, padding) -> tuple[Tensor, Tensor]:
        mixing = _heads(self.mixing(self.norms[0](states)), 3 * DECODER_HEADS)
        past = torch.cat([past.to(mixing.dtype), mixing[:, DECODER_HEADS:]], dim=2)
        mixed = _attend(mixing[:, :DECODER_HEADS], *past.split(DECODER_HEADS, dim=1), future)
        states = states + self.mixed(mixed)
        queries = _heads(self.asking(self.norms[1](states)), DECODER_HEADS)
        states = states + self.told(_attend(queries, *memory.split(DECODER_HEADS, dim=1), padding))
        widened = functional.gelu(self.widening(self.norms[2](states)))
        return states + functional.dropout(self.narrowing(widened), 0.1, self.training), past


class Decoder(nn.Module):
    """Gives the log-probabilities of the actions after the ``previous`` ones, and the longer ``past``."""

    def __init__(self) -> None:
        super().__init__()
        self.positions = nn.Embedding(MOST_ACTIONS, WIDTH)
        nn.init.normal_(self.positions.weight, std=0.2)
        self.choices = nn.Linear(len(KEYWORDS), WIDTH)
        self.taken = nn.Linear(WIDTH, WIDTH)
        self.layers = nn.ModuleList(_DecoderLayer() for _ in range(DECODER_LAYERS))
        self.norm = nn.LayerNorm(WIDTH)
        self.query, self.cue_weights = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, CUES)

    def forward(self, previous, cues, past, actions, memory, padding=None) -> tuple[Tensor, Tensor]:
        places = past.shape[2] + torch.arange(previous.shape[1])
        taken = (previous[..., None] == torch.arange(actions.shape[1])).float() @ actions
        states = self.taken(taken) + self.positions(places) + self.choices(cues[..., : len(KEYWORDS)].float())
        future = _NEVER * (torch.arange(past.shape[2] + previous.shape[1]) > places[:, None])
        pasts, memories = list(past.split(2 * DECODER_HEADS, dim=1)), memory.split(2 * DECODER_HEADS, dim=1)
        for at, layer in enumerate(self.layers):
            states, pasts[at] = layer(states, pasts[at], memories[at], future, padding)
        states = self.norm(states)
        scores = (self.query(states) @ actions.transpose(1, 2)).float() * WIDTH**-0.5 * 2
        scores = scores + self.cue_weights(states).float().gather(2, cues) + _NEVER * (cues == FORBIDDEN)
        return scores.log_softmax(-1), torch.cat(pasts, dim=1)


def no_past(size: int) -> Tensor:
    return torch.zeros(size, 2 * DECODER_LAYERS * DECODER_HEADS, 0, WIDTH // DECODER_HEADS)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.encoder, self.decoder = Encoder(), Decoder()

    def forward(self, pieces, units, features, ties, previous, cues) -> Tensor:
        actions, memory = self.encoder(pieces, units, features, ties)
        padding = _NEVER * (torch.arange(ties.shape[1]) > units.amax(1, keepdim=True))[:, None, None, :]
        return self.decoder(previous, cues, no_past(len(pieces)), actions, memory, padding)[0]
