# The full image has the compiler that EPANET needs on ARM. Only the installed packages go on to the slim one.
FROM python:3.11 AS build
COPY . /source
RUN python -m venv /opt/tandeo \
    && /opt/tandeo/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[server,pipes]"

FROM python:3.11-slim
COPY --from=build /opt/tandeo /opt/tandeo
# A compiled EPANET calls the OpenMP library, which its wheels carry with them.
RUN apt-get update && apt-get install --yes --no-install-recommends libgomp1 && rm -r /var/lib/apt/lists \
    && useradd --create-home tandeo \
    && install -d -o tandeo /data
USER tandeo
ENV PATH=/opt/tandeo/bin:$PATH TANDEO_DATA_DIR=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["tandeo", "web", "--host", "0.0.0.0"]
