# From the project's root: docker build --file docker/Dockerfile --tag upstander .
FROM python:3.11-slim-bookworm AS build
# requirements/voice.txt adds speech recognition.
ARG REQUIREMENTS=requirements/base.txt
WORKDIR /source
COPY requirements requirements
RUN python -m venv /opt/upstander \
    && /opt/upstander/bin/pip install --no-cache-dir --requirement "$REQUIREMENTS" \
        --requirement requirements/connectors.txt
COPY . .
RUN /opt/upstander/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home upstander
COPY --from=build /opt/upstander /opt/upstander
ENV PATH=/opt/upstander/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/upstander
# A new volume takes its owner from the folder that it is mounted on.
RUN mkdir .config models
EXPOSE 8000
ENTRYPOINT ["upstander"]
CMD ["web", "--host", "0.0.0.0"]
