//! The ONNX Runtime library, from its Python wheel or else from Microsoft's release.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use sha2::{Digest, Sha256};

use crate::download::{check, download, staged};

pub(crate) const VERSION: &str = "1.23.2";

struct Build {
    system: (&'static str, &'static str),
    /// Each with its SHA-256.
    wheel: (&'static str, &'static str),
    release: (&'static str, &'static str),
}

const BUILDS: [Build; 4] = [
    Build {
        system: ("linux", "x86_64"),
        wheel: ("manylinux_2_28_x86_64", "da44b99206e77734c5819aa2142c69e64f3b46edc3bd314f6a45a932defc0b3e"),
        release: ("linux-x64", "1fa4dcaef22f6f7d5cd81b28c2800414350c10116f5fdd46a2160082551c5f9b"),
    },
    Build {
        system: ("linux", "aarch64"),
        wheel: ("manylinux_2_28_aarch64", "bbfd2fca76c855317568c1b36a885ddea2272c13cb0e395002c402f2360429a6"),
        release: ("linux-aarch64", "7c63c73560ed76b1fac6cff8204ffe34fe180e70d6582b5332ec094810241e5c"),
    },
    Build {
        system: ("macos", "aarch64"),
        wheel: ("macosx_13_0_arm64", "6f91d2c9b0965e86827a5ba01531d5b669770b01775b23199565d6c1f136616c"),
        release: ("osx-arm64", "b4d513ab2b26f088c66891dbbc1408166708773d7cc4163de7bdca0e9bbb7856"),
    },
    Build {
        system: ("macos", "x86_64"),
        wheel: ("macosx_13_0_x86_64", "87d8b6eaf0fbeb6835a60a4265fde7a3b60157cf1b2764773ac47237b4d48612"),
        release: ("osx-x86_64", "d10359e16347b57d9959f7e80a225a5b4a66ed7d7e007274a15cae86836485a6"),
    },
];

pub(crate) async fn fetch((os, arch): (&str, &str), to: &Path) -> Result<()> {
    let build = BUILDS.iter().find(|build| build.system == (os, arch));
    let build =
        build.with_context(|| format!("no ONNX Runtime is known for {os} on {arch}; set ORT_DYLIB_PATH to one"))?;
    let scratch = tempfile::tempdir()?;
    let mut library = staged(to)?;
    if let Err(from_pip) = from_wheel(build, scratch.path(), library.as_file_mut()).await {
        library = staged(to)?;
        let failed = || {
            format!("cannot get ONNX Runtime by pip ({from_pip:#}) or from its release; set ORT_DYLIB_PATH to a copy")
        };
        from_release(build, scratch.path(), library.as_file_mut()).await.with_context(failed)?;
    }
    library.persist(to)?;
    Ok(())
}

fn is_library(path: &str) -> bool {
    [format!("/libonnxruntime.so.{VERSION}"), format!("/libonnxruntime.{VERSION}.dylib")]
        .iter()
        .any(|name| path.ends_with(name))
        && !path.contains(".dSYM")
}

/// The wheel is only unpacked, so the Python that it is for need not be the one here.
async fn from_wheel(build: &Build, scratch: &Path, out: &mut File) -> Result<()> {
    let mut pip = tokio::process::Command::new("python3");
    pip.args(
        "-m pip download --quiet --no-deps --only-binary :all: --retries 1 --python-version 3.11 --platform".split(' '),
    );
    let ran = pip
        .args([build.wheel.0, &format!("onnxruntime=={VERSION}"), "--dest"])
        .arg(scratch)
        .kill_on_drop(true)
        .output()
        .await?;
    ensure!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr).lines().last().unwrap_or("pip failed"));
    let wheel = std::fs::read(std::fs::read_dir(scratch)?.next().context("pip saved no wheel")??.path())?;
    check("the wheel", Sha256::new_with_prefix(&wheel), build.wheel.1)?;
    let mut wheel = zip::ZipArchive::new(std::io::Cursor::new(wheel))?;
    for index in 0..wheel.len() {
        let mut file = wheel.by_index(index)?;
        if is_library(&String::from_utf8_lossy(file.name_raw())) {
            return Ok(std::io::copy(&mut file, out).map(|_| ())?);
        }
    }
    bail!("the wheel holds no library")
}

async fn from_release(build: &Build, scratch: &Path, out: &mut File) -> Result<()> {
    let url = format!(
        "https://github.com/microsoft/onnxruntime/releases/download/v{VERSION}/onnxruntime-{}-{VERSION}.tgz",
        build.release.0
    );
    let archive = scratch.join("release.tgz");
    ensure!(download(&url, None, Some(build.release.1), &archive).await?, "{url} is not there");
    unpack_library(File::open(archive)?, out)
}

fn unpack_library(archive: impl std::io::Read, out: &mut impl std::io::Write) -> Result<()> {
    for file in tar::Archive::new(flate2::read::GzDecoder::new(archive)).entries()? {
        let mut file = file?;
        if is_library(&file.path()?.to_string_lossy()) {
            return Ok(std::io::copy(&mut file, out).map(|_| ())?);
        }
    }
    bail!("the release holds no library")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_versioned_library_is_taken_from_a_release() {
        let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
        for (name, content) in [("libonnxruntime_providers_shared.so", "other"), ("libonnxruntime.so.1.23.2", "right")]
        {
            let mut header = tar::Header::new_gnu();
            header.set_size(5);
            archive
                .append_data(&mut header, format!("onnxruntime-linux-x64-1.23.2/lib/{name}"), content.as_bytes())
                .unwrap();
        }
        let mut library = Vec::new();
        unpack_library(&archive.into_inner().unwrap().finish().unwrap()[..], &mut library).unwrap();
        assert_eq!(library, b"right");
    }
}
