"""The parser's network in PyTorch, for training. `kgqa.language.parser` runs the same network in numpy."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, relu

from kgqa.language.parser import LAYERS, ROOT_FEATURE, WEIGHTS_VERSION, word_features
from kgqa.language.trees import DependencyTree

EMBEDDING_SIZE = 96
HIDDEN_SIZE = 128
ARC_SIZE = 128
DROPOUT = 0.2
WORD_DROPOUT = 0.25
LEARNING_RATE = 5e-3
WORDS_PER_BATCH = 600
LEAST_FEATURE_COUNT = 5
MOST_FEATURES_OF_A_WORD = 12


class Network(nn.Module):
    def __init__(self, features: int, tags: int, labels: int) -> None:
        super().__init__()
        self.embedding = nn.EmbeddingBag(features, EMBEDDING_SIZE, mode="sum")
        nn.init.normal_(self.embedding.weight, std=0.1)
        width = 2 * HIDDEN_SIZE
        self.lstms = nn.ModuleList(
            nn.LSTM(width if layer else EMBEDDING_SIZE, HIDDEN_SIZE, batch_first=True, bidirectional=True)
            for layer in range(LAYERS)
        )
        self.tag = nn.Linear(width, tags)
        self.arc_dependent = nn.Linear(width, ARC_SIZE)
        self.arc_head = nn.Linear(width, ARC_SIZE)
        self.arc_bilinear = nn.Linear(ARC_SIZE, ARC_SIZE)
        self.label_hidden = nn.Linear(2 * width, ARC_SIZE)
        self.label = nn.Linear(ARC_SIZE, labels)

    def loss(self, features: Tensor, tags: Tensor, heads: Tensor, labels: Tensor) -> Tensor:
        """The summed loss of sentences of one length. `features` is padded with -1."""
        present = features >= 0
        # Hiding content words' identity teaches the network to parse words that it has never seen.
        present[..., :2] &= (torch.rand(features.shape[:2]) > WORD_DROPOUT * present[..., 2:].any(-1))[
            ..., None
        ]
        counts = present.sum(-1).flatten()
        states = self.embedding(features[present], counts.cumsum(0) - counts).view(*features.shape[:2], -1)
        for lstm in self.lstms:
            states, _ = lstm(_drop_units(states))
        states = _drop_units(states)
        words = states[:, 1:]
        arcs = self.arc_bilinear(relu(self.arc_dependent(words))) @ relu(self.arc_head(states)).mT
        pairs = torch.cat([words, states[torch.arange(len(states))[:, None], heads]], dim=-1)
        outputs = (self.tag(words), tags), (arcs, heads), (self.label(relu(self.label_hidden(pairs))), labels)
        return sum(
            cross_entropy(scores.flatten(0, 1), gold.flatten(), reduction="sum") for scores, gold in outputs
        )


def _drop_units(states: Tensor) -> Tensor:
    """Dropout with one mask for a whole sentence."""
    return states * ((torch.rand(len(states), 1, states.shape[2]) > DROPOUT) / (1 - DROPOUT))


def batches(trees: list[DependencyTree], rng: random.Random) -> list[list[DependencyTree]]:
    """Sentences of equal length go together, so that nothing needs padding."""
    by_length = defaultdict(list)
    for tree in rng.sample(trees, len(trees)):
        by_length[len(tree.words)].append(tree)
    found = []
    for length, group in by_length.items():
        count = -(-len(group) * length // WORDS_PER_BATCH)
        found += [group[start::count] for start in range(count)]
    return rng.sample(found, len(found))


def train(draw: Callable[[], list[DependencyTree]], epochs: int, rng: random.Random) -> dict[str, np.ndarray]:
    """The arrays that `BiaffineParser` loads, learned from one call of `draw` an epoch."""
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    sample = draw()
    counts = Counter(feature for tree in sample for word in tree.words for feature in word_features(word))
    features = [ROOT_FEATURE, *sorted(name for name, count in counts.items() if count >= LEAST_FEATURE_COUNT)]
    tags = sorted({tag for tree in sample for tag in tree.tags})
    labels = sorted({label for tree in sample for label in tree.labels} | {"dep"})
    rows = {feature: row for row, feature in enumerate(features)}
    label_rows = defaultdict(lambda: labels.index("dep"), {label: row for row, label in enumerate(labels)})

    @cache
    def encode(names: tuple[str, ...]) -> np.ndarray:
        return np.array(
            [rows.get(name, -1) for name in names] + [-1] * (MOST_FEATURES_OF_A_WORD - len(names))
        )

    def tensors(trees: list[DependencyTree]) -> list[Tensor]:
        columns = (
            [
                [encode((ROOT_FEATURE,)), *(encode(word_features(word)) for word in tree.words)]
                for tree in trees
            ],
            [[tags.index(tag) for tag in tree.tags] for tree in trees],
            [[head + 1 for head in tree.heads] for tree in trees],
            [[label_rows[label] for label in tree.labels] for tree in trees],
        )
        return [torch.from_numpy(np.array(column)) for column in columns]

    network = Network(len(features), len(tags), len(labels))
    optimiser = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.95), weight_decay=0.05, fused=True)
    for epoch in range(epochs):
        epoch_batches, total = batches(draw(), rng), 0.0
        for step, batch in enumerate(epoch_batches):
            progress = (epoch + step / len(epoch_batches)) / epochs
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(50 * progress, 1, 1.5 * (1 - progress))
            optimiser.zero_grad()
            loss = network.loss(*tensors(batch)) / WORDS_PER_BATCH
            loss.backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            total += loss.item()
        print(f"epoch {epoch + 1}: loss {total / len(epoch_batches):.3f}", flush=True)
    weights = {name: value.numpy().astype(np.float16) for name, value in network.state_dict().items()}
    names = {"version": WEIGHTS_VERSION, "features": features, "tags": tags, "labels": labels}
    return weights | {name: np.array(value) for name, value in names.items()}
