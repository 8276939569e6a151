//! Opening and saving.

use std::error::Error as _;
use std::fs;
use std::path::{Path, PathBuf};

use ndca_formats::{ErrorKind, Pattern};

use crate::model::parse;

const GLIDER: &str = "#N Glider\nx = 3, y = 3, rule = B3/S23\nbo$2bo$3o!\n";

fn empty_folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("files")
        .join(name);
    if folder.exists() {
        fs::remove_dir_all(&folder).unwrap();
    }
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn count_files(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn the_extension_picks_the_format_to_write() {
    let (folder, glider) = (empty_folder("extension"), parse(GLIDER));
    for (name, start) in [("a.rle", "#N"), ("a.b.CELLS", "!Name"), ("a.mc", "[M2]")] {
        let path = folder.join(name);
        glider.save(&path).unwrap();
        assert!(fs::read_to_string(&path).unwrap().starts_with(start));
        assert_eq!(Pattern::open(&path).unwrap(), glider);
    }
    for name in ["a", "a.lif", "a.png", "a.gz", "rle", ".."] {
        let error = glider.save(&folder.join(name)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{name}");
    }
    assert_eq!(count_files(&folder), 3);
}

#[test]
fn the_content_picks_the_format_to_read() {
    let folder = empty_folder("content");
    for name in ["a.rle.gz", "a.mc", "a"] {
        fs::write(folder.join(name), GLIDER).unwrap();
        assert_eq!(Pattern::open(&folder.join(name)).unwrap(), parse(GLIDER));
    }
}

#[test]
fn errors_name_the_path() {
    let folder = empty_folder("errors");
    let missing = folder.join("no folder").join("a.rle");
    for error in [
        Pattern::open(&missing).unwrap_err(),
        parse(GLIDER).save(&missing).unwrap_err(),
    ] {
        assert_eq!((error.kind(), error.line()), (ErrorKind::Io, None));
        assert!(error.to_string().starts_with(missing.to_str().unwrap()));
        let source: &std::io::Error = error.source().unwrap().downcast_ref().unwrap();
        assert_eq!(source.kind(), std::io::ErrorKind::NotFound);
    }
    assert_eq!(Pattern::open(&folder).unwrap_err().kind(), ErrorKind::Io);

    fs::write(folder.join("bad.rle"), "x = 1, y = 1\nyP!").unwrap();
    let error = Pattern::open(&folder.join("bad.rle")).unwrap_err();
    assert!(error.to_string().contains("bad.rle, line 2: "), "{error}");
}

#[test]
fn a_failed_save_changes_nothing() {
    let folder = empty_folder("failed");
    let path = folder.join("a.cells");
    fs::write(&path, "old").unwrap();
    assert!(parse("AB!").save(&path).is_err());

    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_eq!(parse("o!").save(&path).unwrap_err().kind(), ErrorKind::Io);

    fs::create_dir(folder.join("folder.rle")).unwrap();
    assert!(parse("o!").save(&folder.join("folder.rle")).is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(count_files(&folder), 2);
}

#[cfg(unix)]
#[test]
fn a_save_replaces_the_file_whole_and_keeps_its_link_and_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = empty_folder("replace");
    let (target, link) = (folder.join("target"), folder.join("link.rle"));
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    symlink("target", &link).unwrap();
    let opened_before = fs::File::open(&target).unwrap();

    parse(GLIDER).save(&link).unwrap();
    assert_eq!(std::io::read_to_string(opened_before).unwrap(), "old");
    assert_eq!(fs::read_to_string(&target).unwrap(), GLIDER);
    assert_eq!(
        target.metadata().unwrap().permissions().mode() & 0o777,
        0o600
    );
    assert!(link.is_symlink());
    assert_eq!(count_files(&folder), 2);
}

#[cfg(not(feature = "gzip"))]
#[test]
fn saving_gzip_names_its_feature() {
    let error = parse(GLIDER).save(&empty_folder("no gzip").join("a.rle.gz"));
    assert!(error.unwrap_err().to_string().contains("feature `gzip`"));
}

#[cfg(feature = "gzip")]
mod gzip {
    use std::io::Write;

    use super::*;

    fn pack(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn is_saved_by_name_and_read_by_content() {
        let (folder, glider) = (empty_folder("gzip"), parse(GLIDER));
        for name in ["a.rle.gz", "a.cells.gz", "a.mc.GZ"] {
            glider.save(&folder.join(name)).unwrap();
            assert!(
                fs::read(folder.join(name))
                    .unwrap()
                    .starts_with(b"\x1f\x8b")
            );
            fs::rename(folder.join(name), folder.join("a.rle")).unwrap();
            assert_eq!(Pattern::open(&folder.join("a.rle")).unwrap(), glider);
        }
    }

    #[test]
    fn may_have_several_members_and_stray_bytes_after_them() {
        let (head, tail) = GLIDER.as_bytes().split_at(45);
        for stray in [
            &[0; 9][..],
            b"\r\n",
            b"3o!",
            b"\xff",
            b"<!-- served in 0.2 seconds -->",
        ] {
            let file = [&pack(head), &pack(tail), stray].concat();
            assert_eq!(Pattern::parse(&file).unwrap(), parse(GLIDER));
        }
    }

    #[test]
    fn damage_is_an_error() {
        let file = pack(GLIDER.as_bytes());
        let message = |bytes: &[u8]| Pattern::parse(bytes).unwrap_err().to_string();
        for len in 2..file.len() {
            assert!(message(&file[..len]).contains("cut short"));
        }
        // None of these may pass for stray bytes, which would lose the second member.
        let damaged = [b"?", &file[1..]].concat();
        for second in [
            &file[..1],
            &file[..9],
            &damaged,
            &[b"\n", &file[..]].concat(),
        ] {
            assert!(message(&[&file, second].concat()).contains("cut short"));
        }
        assert!(message(&pack(&file)).contains("inside gzip"));
        crate::fuzz::fuzz([file]);
    }
}
