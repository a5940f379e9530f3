"""Who takes part where one matrix is solved again and again, or differentiated."""

from bench.contenders.launch import Contender

CONTENDERS = {
    "bare": Contender("bench.repeated:Bare", (), ours=True),
    "block": Contender("bench.repeated:Block", (), ours=True),
    "block-c-order": Contender("bench.repeated:InterleavedBlock", (), ours=True),
    "schwarz-block": Contender("bench.repeated:SchwarzBlock", (), ours=True),
    "jax": Contender("bench.frameworks:Jax", (), ours=True),
    "jax-gradient": Contender("bench.frameworks:JaxGradient", (), ours=True),
    "jax-sine": Contender("bench.frameworks:JaxSine", ()),
    "torch": Contender("bench.frameworks:Torch", (), ours=True),
    "torch-gradient": Contender("bench.frameworks:TorchGradient", (), ours=True),
    "torch-sine": Contender("bench.frameworks:TorchSine", ()),
}
