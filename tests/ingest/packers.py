"""Bytes inside each kind of container."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pyarrow


def zipped(data):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "About this network")
        archive.writestr("folder/edges", data)
    return out.getvalue()


def tarred(data):
    out, entry = io.BytesIO(), tarfile.TarInfo("edges")
    entry.size = len(data)
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return out.getvalue()


def zstd(data):
    return pyarrow.compress(data, "zstd", asbytes=True)


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd, zipped, tarred]
