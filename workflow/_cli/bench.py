"""`nanovisc bench`."""

from typing import Annotated

import typer

from nanovisc.workflow._cli.output import JsonFlag, print_json, warn
from nanovisc.workflow._messages import tell


def bench(
    rounds: Annotated[int, typer.Option(min=1, max=99, help="Timings of each deck.")] = 3,
    as_json: JsonFlag = False,
) -> None:
    """Time stock LAMMPS and nanovisc's production settings on one core (about a minute)."""
    from nanovisc.workflow._fastpath import ensure_plugin
    from nanovisc.workflow._pipeline import save_benchmark
    from nanovisc.workflow._selftest import bench_states, time_beside_stock
    from nanovisc.workflow._simulation import Engine, cpu_name

    plugin = ensure_plugin()
    if plugin.library is None:
        warn(f"using the slower stock styles: {plugin.reason}")
    timings = {}
    for name, state in bench_states().items():
        tell(f"timing {name} ...")
        timings[name] = time_beside_stock(state, Engine(plugin=plugin.library), rounds)
    stock, ours = timings["nanofluid"]
    save_benchmark(stock=stock.atom_steps_per_s, production=ours.atom_steps_per_s)
    speedups = {name: ours.ns_per_day / stock.ns_per_day for name, (stock, ours) in timings.items()}

    if as_json:
        systems = {
            name: {
                "atoms": ours.atoms,
                "stock_ns_per_day": stock.ns_per_day,
                "ns_per_day": ours.ns_per_day,
                "speedup_vs_stock": speedups[name],
                "stock_profile_percent": stock.profile_percent,
                "profile_percent": ours.profile_percent,
            }
            for name, (stock, ours) in timings.items()
        }
        print_json(
            {
                "ns_per_day": min(ours.ns_per_day for _, ours in timings.values()),
                "speedup_vs_stock": min(speedups.values()),
                "fast_path": plugin.library is not None,
                "cpu": cpu_name(),
                "systems": systems,
            }
        )
        return
    print(f"{'system':10} {'atoms':>6} {'stock, ns/day':>14} {'nanovisc, ns/day':>17} {'ratio':>6}")
    for name, (stock, ours) in timings.items():
        print(
            f"{name:10} {ours.atoms:6} {stock.ns_per_day:14.1f} {ours.ns_per_day:17.1f} "
            f"{speedups[name]:6.1f}"
        )
    print(f"Speed-up over stock: {min(speedups.values()):.1f}, on one core of {cpu_name()}.")
