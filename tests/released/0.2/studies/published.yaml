prior: {kind: published, path: prior.h5, url: "https://example.org/prior.h5"}
