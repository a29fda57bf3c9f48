"""Train the learned parser, and write it into the package. A stopped run resumes from its checkpoint."""

from __future__ import annotations

import random
from pathlib import Path

import torch
from torch.nn import functional

from benchmarks.common import argument_parser
from benchmarks.training.batches import IGNORED, batches, encode, tensors
from benchmarks.training.export import export
from benchmarks.training.generated import generate
from benchmarks.training.network import WIDTH, Network
from benchmarks.training.schemas import Example
from benchmarks.training.spider import is_held_out, read_spider
from benchmarks.training.written import HELD_OUT, read_corpus

SEED, STEPS, BATCH = 1, 4_000, 48
_ENCODER_RATE, _DECODER_RATE = 2.8e-4, 1.2e-3
_WARM_UP, _COOL_DOWN = 0.01, 0.75
_STEPS_A_CHECKPOINT, _STEPS_A_CHECK = 50, 400
_CHECKED = 480


def read_examples(data: Path) -> tuple[list[Example], dict[str, list[Example]]]:
    """Those to train on, and by source those of the schemas that are held out."""
    spider, written = list(read_spider(data)), list(read_corpus())
    written += generate(list(dict.fromkeys(each.schema for each in written)), random.Random(SEED))
    held_out = {
        "spider": [each for each in spider if is_held_out(each.schema.name)],
        "written": list(read_corpus(paths=sorted(HELD_OUT.glob("*.txt")))),
    }
    schemas = {each.schema for examples in held_out.values() for each in examples}
    return [each for each in (*spider, *written) if each.schema not in schemas], held_out


def train(data: Path, checkpoint: Path, steps: int) -> Network:
    torch.manual_seed(SEED)
    network = Network()
    network.encoder.load_pretrained()
    optimisers = _optimisers(network)
    parts, done = [network, *optimisers], 0
    if checkpoint.exists():
        done, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    examples, held_out = read_examples(data)
    print(f"{len(examples):,} examples", flush=True)
    losses = []
    for step, batch in zip(range(done + 1, steps + 1), batches(examples, BATCH, SEED, done), strict=False):
        torch.manual_seed(SEED + step)
        losses.append(_learn(network, batch))
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = group["peak"] * min(
                    step / (_WARM_UP * steps), 1, (1 - step / steps) / _COOL_DOWN
                )
            optimiser.step()
        network.zero_grad()
        if step % _STEPS_A_CHECKPOINT == 0 or step == steps:
            torch.save((step, [part.state_dict() for part in parts]), checkpoint.with_suffix(".new"))
            checkpoint.with_suffix(".new").replace(checkpoint)
            is_checked = step % _STEPS_A_CHECK == 0 or step == steps
            exact = {name: exactly_right(network, each) for name, each in held_out.items() if is_checked}
            print(f"step {step}: loss {sum(losses) / len(losses):.3f}", exact or "", flush=True)
            losses = []
    return network.eval()


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, since it learns much more from each example, and AdamW for the rest."""
    linear = (module.weight for module in network.modules() if isinstance(module, torch.nn.Linear))
    matrices = {weights for weights in linear if min(weights.shape) >= WIDTH}

    def groups(*, of_matrices: bool) -> list[dict]:
        by_rate: dict[float, list] = {}
        for name, weights in network.named_parameters():
            if weights.requires_grad and (weights in matrices) == of_matrices:
                is_pretrained = name.startswith(("encoder.layers", "encoder.norm"))
                by_rate.setdefault(_ENCODER_RATE if is_pretrained else _DECODER_RATE, []).append(weights)
        return [{"params": weights, "peak": rate} for rate, weights in by_rate.items()]

    return [
        torch.optim.Muon(
            groups(of_matrices=True), weight_decay=0.05, ns_steps=4, adjust_lr_fn="match_rms_adamw"
        ),
        torch.optim.AdamW(groups(of_matrices=False), betas=(0.9, 0.98), weight_decay=0, fused=True),
    ]


def _learn(network: Network, batch: list) -> float:
    inputs, targets = tensors(batch)
    with torch.autocast("cpu", torch.bfloat16):
        scores = network.train()(*inputs)
    loss = functional.nll_loss(scores.flatten(0, 1), targets.flatten(), reduction="sum") / len(batch)
    loss.backward()
    torch.nn.utils.clip_grad_norm_(network.parameters(), 5.0, foreach=True)
    return loss.item()


@torch.no_grad()
def exactly_right(network: Network, examples: list[Example]) -> float:
    """The share of a seeded sample in which every action of the sketch is the likeliest."""
    rng = random.Random(SEED)
    sample = rng.sample(examples, min(len(examples), _CHECKED))
    encoded = list(filter(None, (encode(each, rng, may_remove=False) for each in sample)))
    encoded.sort(key=lambda each: len(each.encoding.pieces))
    right = 0
    for start in range(0, len(encoded), BATCH):
        inputs, targets = tensors(encoded[start : start + BATCH])
        with torch.autocast("cpu", torch.bfloat16):
            taken = network.eval()(*inputs).argmax(-1)
        right += int(((taken == targets) | (targets == IGNORED)).all(1).sum())
    return round(right / max(len(encoded), 1), 3)


def main() -> None:
    parser = argument_parser(__doc__, starts_stores=True)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    torch.set_flush_denormal(True)
    export(train(options.data, options.checkpoint, options.steps))


if __name__ == "__main__":
    main()
