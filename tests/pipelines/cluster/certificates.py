"""Dask's settings for TLS, with a certificate that is made on the spot."""

from distributed import Security


def tls_settings(folder):
    made, key, certificate = Security.temporary(), folder / "key.pem", folder / "certificate.pem"
    key.write_text(made.tls_client_key)
    certificate.write_text(made.tls_client_cert)
    files = {"key": str(key), "cert": str(certificate)}
    return {
        "distributed.comm.require-encryption": True,
        "distributed.comm.tls.ca-file": str(certificate),
        **{f"distributed.comm.tls.{role}": files for role in ("client", "scheduler", "worker")},
    }
