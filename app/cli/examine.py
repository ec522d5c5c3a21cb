"""``annulus match`` and ``annulus identify``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from app.cli import options
from app.cli.connection import connect
from app.prnu.options import Method, Model, Search, Variant

if TYPE_CHECKING:
    from annulus_client import Client
    from app.cli.batch import Submit

_EXITS = "Exits with 0 if every photo matched, 3 if any did not, and 1 if any had an error."

MethodOption = Annotated[
    Method | None, typer.Option(help="How to search. Default: auto.", rich_help_panel="Search")
]
SearchOption = Annotated[
    Search | None,
    typer.Option(
        help="Thorough adds mirroring, zoom, straightening and crops; exhaustive, all at once.",
        rich_help_panel="Search",
    ),
]
VariantOption = Annotated[
    Variant | None, typer.Option(help="With --method adaptive.", rich_help_panel="Search")
]
ModelOption = Annotated[
    Model | None, typer.Option(help="With --method adaptive.", rich_help_panel="Search")
]
Downsample = Annotated[
    bool, typer.Option("--downsample", help="With --method single_alpha.", rich_help_panel="Search")
]
AllowPartial = Annotated[
    bool, typer.Option("--allow-partial", help="Analyse the rows that survive in a damaged file.")
]
CsvPath = Annotated[
    Path | None, typer.Option("--csv", dir_okay=False, help="Also write a CSV summary here.")
]
Parallel = Annotated[int, typer.Option(min=1, help="How many photos to keep in the queue.")]


def register(app: typer.Typer) -> None:
    for command in (match, identify):
        app.command(rich_help_panel=options.PANEL, epilog=_EXITS)(command)


def match(
    camera: options.CameraName,
    paths: options.Photos,
    case: options.CaseRef = None,
    fingerprint: Annotated[
        str | None, typer.Option(help="A fingerprint's id. Default: the newest in use.")
    ] = None,
    localise: Annotated[
        bool, typer.Option("--localise", help="Also map where the sensor's noise is missing.")
    ] = False,
    method: MethodOption = None,
    search: SearchOption = None,
    variant: VariantOption = None,
    model: ModelOption = None,
    downsample: Downsample = False,
    allow_partial: AllowPartial = False,
    recursive: options.Recursive = False,
    parallel: Parallel = 4,
    as_json: options.AsJson = False,
    csv: CsvPath = None,
    force: options.Force = False,
    url: options.Url = options.DEFAULT_URL,
    key: options.Key = None,
) -> None:
    """Test whether photos came from one camera."""
    options.refuse_overwrite(csv, force)
    with connect(url, key) as client:
        submit = partial(
            client.match,
            client.find_camera(camera).id,
            fingerprint_id=fingerprint,
            localise=localise or None,
            case_ref=case,
            method=method,
            search=search,
            variant=variant,
            model=model,
            downsample=downsample,
            allow_partial=allow_partial or None,
        )
        _run(client, submit, paths, recursive, parallel, as_json, csv)


def identify(
    paths: options.Photos,
    cameras: Annotated[
        list[str] | None,
        typer.Option("--camera", "-c", help="A label or id; repeat for more. Default: all."),
    ] = None,
    case: options.CaseRef = None,
    method: MethodOption = None,
    search: SearchOption = None,
    variant: VariantOption = None,
    model: ModelOption = None,
    downsample: Downsample = False,
    allow_partial: AllowPartial = False,
    recursive: options.Recursive = False,
    parallel: Parallel = 4,
    as_json: options.AsJson = False,
    csv: CsvPath = None,
    force: options.Force = False,
    url: options.Url = options.DEFAULT_URL,
    key: options.Key = None,
) -> None:
    """Search the enrolled cameras for each photo's source."""
    options.refuse_overwrite(csv, force)
    with connect(url, key) as client:
        submit = partial(
            client.identify,
            camera_ids=[client.find_camera(name).id for name in cameras] if cameras else None,
            case_ref=case,
            method=method,
            search=search,
            variant=variant,
            model=model,
            downsample=downsample,
            allow_partial=allow_partial or None,
        )
        _run(client, submit, paths, recursive, parallel, as_json, csv)


def _run(
    client: "Client",
    submit: "Submit",
    paths: list[Path],
    recursive: bool,
    parallel: int,
    as_json: bool,
    csv: Path | None,
) -> NoReturn:
    from app.cli.batch import Batch
    from app.cli.sources import gather
    from app.cli.tally import run_and_report

    files = gather(paths, recursive=recursive)
    batch = Batch(client, submit, parallel)
    raise typer.Exit(run_and_report(batch, files, as_json=as_json, csv_path=csv))
