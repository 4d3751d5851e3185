"""Write a projection's rate, change and similarity, or its forecast, for a GIS."""

from firemaxent.evaluate.store import load_record
from firemaxent.landscape.labelled import labelled
from firemaxent.landscape.store import load_dataset
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.output.netcdf import write_netcdf
from firemaxent.pipeline.job import Job, run
from firemaxent.study.maps import write_map
from firemaxent.study.projection import projected_cells


def main(job: Job) -> None:
    projection = load_record(job.input.projection)
    cells = projected_cells(load_dataset(job.input.dataset), projection)
    if job.wildcards.suffix == "nc":
        fields = {name: projection[name] for name in ("expected", "probability")}
        write_netcdf(job.output[0], labelled(cells, fields, time=TimeAxis(**projection["time"])))
    else:
        write_map(
            job.output[0], cells, {key: projection[key] for key in ("rate", "change", "mess")}
        )


run(main)
