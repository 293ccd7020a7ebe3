FROM python:3.11-slim
COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[server]" \
    && rm -r /source \
    && useradd --create-home tandeo \
    && install -d -o tandeo /data
USER tandeo
ENV TANDEO_DATA_DIR=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["tandeo", "web", "--host", "0.0.0.0"]
