FROM python:3.11-slim

WORKDIR /src
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY migrations migrations
COPY shared shared
COPY services services
RUN pip install --no-cache-dir --no-deps . \
    && useradd --system --create-home --home-dir /var/lib/flexramp flexramp

USER flexramp
WORKDIR /var/lib/flexramp
ENV FLEXRAMP_HOME=/var/lib/flexramp
EXPOSE 8000
CMD ["flexramp", "serve", "--host", "0.0.0.0"]
