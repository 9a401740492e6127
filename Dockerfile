# This image has the C and C++ compilers, make and perl that the build needs.
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry --mount=type=cache,target=/source/target \
    cargo build --release --locked --package viewlake && cp target/release/viewlake /viewlake

FROM debian:bookworm-slim
# Debian keeps only a package's latest version, so a pin would soon break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates libstdc++6 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --create-home --home-dir /var/lib/viewlake viewlake
COPY --from=build /viewlake /usr/local/bin/viewlake
USER 10001:10001
WORKDIR /var/lib/viewlake
ENV VIEWLAKE_LAKE=/var/lib/viewlake/lake VIEWLAKE_CACHE=/var/lib/viewlake/cache
VOLUME /var/lib/viewlake
EXPOSE 8080
ENTRYPOINT ["viewlake"]
# Beyond loopback, so it starts only with VIEWLAKE_SECRET set.
CMD ["serve", "--listen", "0.0.0.0:8080"]
