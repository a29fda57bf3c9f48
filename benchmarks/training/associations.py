"""Learn which relations the words of a question hint at. Needs PyTorch.

    python -m benchmarks.training.associations GRAPHS_DIR

One word of a question is taken to give rise to each predicate of its query. A word's score for a predicate
is kept near the logarithm of how much likelier it makes that predicate. The questions that train the ranker
are left out, or the ranker would trust these scores too much.
"""

from __future__ import annotations

import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import torch
from rdflib import URIRef

import kgqa
from benchmarks.training.variants import read_items, training_pairs
from kgqa.language import default_similarity, parts_of_speech, tokenize
from kgqa.language.function_words import FUNCTION_WORDS
from kgqa.linking.fit import content_words
from kgqa.linking.profile import describe

RANK = 64
EPOCHS = 12
_BATCH = 256
_MOST_WORDS = 10
_MOST_PER_PREDICATE = 150
_PREDICATE = re.compile(r"(?:dbpedia\.org/(?:ontology|property)/|\bdb[op]:)([a-z]\w*)")
_ENTITY = re.compile(r"(?:dbpedia\.org/resource/|\b(?:dbr|res):)([^\s>]+)")

Example = tuple[tuple[str, ...], str]


def examples(data: Path, graphs: Path) -> Iterator[Example]:
    planted = {item["question"] for item in read_items(graphs / "planted/train.jsonl")}
    pairs = [(item["question"], item["sparql"]) for item in training_pairs(data)]
    for item in read_items(data / "dbpedia/simplequestions-predicates.jsonl.gz"):
        pairs.append((item["question"], f"{item['subject']} {item['predicates'][0][0]}"))
    seen: Counter[str] = Counter()
    for question, query in pairs:
        names = unquote(" ".join(_ENTITY.findall(query))).replace("_", " ")
        skipped = FUNCTION_WORDS | {token.folded for token in tokenize(names)}
        words = [token.folded for token in tokenize(question) if token.folded not in skipped]
        words = [word for word in words if parts_of_speech(word)][:_MOST_WORDS]
        for local_name in sorted(set(_PREDICATE.findall(query))):
            name = " ".join(content_words(describe(URIRef(f"urn:x#{local_name}"))[1][0]))
            seen[name] += 1
            if words and question not in planted and seen[name] <= _MOST_PER_PREDICATE:
                yield tuple(words), name


def train(pairs: list[Example]) -> dict[str, np.ndarray]:
    torch.manual_seed(0)
    words = sorted({word for said, _ in pairs for word in said})
    counts = Counter(name for _, name in pairs)
    names, numbers = sorted(counts), {word: at for at, word in enumerate(words)}
    said = torch.tensor([[numbers[w] for w in ws] + [-1] * (_MOST_WORDS - len(ws)) for ws, _ in pairs])
    gold = torch.tensor([names.index(name) for _, name in pairs])
    word_vectors, name_vectors = (torch.tensor(default_similarity().embed(each)) for each in (words, names))
    prior = torch.tensor([counts[name] / len(pairs) for name in names]).log()
    weights = {side: 0.1 * torch.randn(word_vectors.shape[1], RANK) for side in ("words", "names")}
    weights |= {"cosine": torch.tensor(9.0), "bias": torch.tensor(-3.0)}
    optimiser = torch.optim.Adam([each.requires_grad_() for each in weights.values()], lr=0.01)

    def loss(batch: torch.Tensor, noise: float) -> torch.Tensor:
        used, at = said[batch].clamp(min=0).unique(return_inverse=True)
        left, right = (torch.dropout(each, noise, True) for each in (word_vectors[used], name_vectors))
        lifts = (left @ weights["words"]) @ (right @ weights["names"]).T + weights["bias"]
        lifts = lifts + weights["cosine"] * word_vectors[used] @ name_vectors.T
        totals = (lifts + prior).logsumexp(1)
        each = (lifts[at, gold[batch, None]] - totals[at]).masked_fill(said[batch] < 0, -1e4)
        mixed = each.logsumexp(1) - (said[batch] >= 0).sum(1).log()
        return 0.3 * totals.square().mean() - mixed.mean()

    order = torch.randperm(len(pairs))
    held_out, training = order[:500], order[500:]
    for epoch in range(EPOCHS):
        for batch in training[torch.randperm(len(training))].split(_BATCH):
            penalty = 1e-4 * (weights["words"].square().sum() + weights["names"].square().sum())
            optimiser.zero_grad()
            (loss(batch, 0.2) + penalty).backward()
            optimiser.step()
        print(f"epoch {epoch + 1}: held-out gain {-loss(held_out, 0).item():.3f} nats")
    return {name: each.detach().numpy().astype(np.float16) for name, each in weights.items()}


if __name__ == "__main__":
    found = list(examples(Path(os.environ["KGQA_DATA"]), Path(sys.argv[1])))
    print(f"{len(found):,} examples")
    np.savez_compressed(Path(kgqa.__file__).parent / "language/data/associations.npz", **train(found))
