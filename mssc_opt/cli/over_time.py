"""The files that `schedule` and `simulate` can write of who goes where and when."""

import argparse
from typing import TYPE_CHECKING

from mssc_opt.cli.inputs import instance_from, require_outputs

if TYPE_CHECKING:
    from mssc_opt.model.instance import Instance
    from mssc_opt.model.over_time import OverTime


def add_file_arguments(parser: argparse.ArgumentParser, plan_option: str) -> None:
    parser.add_argument(plan_option, dest="plan", metavar="FILE", help="also write the plan, as .json, .csv or .xlsx")
    parser.add_argument("--map", metavar="FILE", help="also draw the routes, as .png, .svg, .html or .geojson")
    parser.add_argument("--timeline", metavar="FILE", help="also draw each worker's day, as .png or .svg")


def stream_from(args: argparse.Namespace) -> "Instance":
    """Refuses first whatever would keep the files from being written."""
    from mssc_opt.files import plan_out
    from mssc_opt.maps import write as maps
    from mssc_opt.maps.features import require_places

    require_outputs(args, [(args.plan, plan_out.SUFFIXES), (args.map, maps.SUFFIXES), (args.timeline, maps.PICTURES)])
    instance = instance_from(args, args.instance, stream=True)
    if args.map:
        require_places(instance)
    return instance


def write_files(args: argparse.Namespace, instance: "Instance", plan: "OverTime") -> None:
    from mssc_opt.files.plan_out import write_plan
    from mssc_opt.maps.write import write_map

    if args.plan:
        write_plan(instance, plan, args.plan)
    if args.map:
        write_map(instance, plan, args.map)
    if args.timeline:
        from mssc_opt.maps.timeline import write_timeline

        write_timeline(instance, plan, args.timeline)
