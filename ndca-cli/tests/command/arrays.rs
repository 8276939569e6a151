//! `.npy` arrays and greyscale PNGs.

use crate::Folder;

/// A file as NumPy writes it.
fn npy(kind: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': {shape}, }}")
    );
    [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), data].concat()
}

fn picture(colour: png::ColorType, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
    encoder.set_color(colour);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(data)
        .unwrap();
    bytes
}

#[test]
fn an_array_is_indexed_by_row_and_then_column_in_any_layout() {
    let here = Folder::new();
    let (rows, columns) = ([1_u8, 2, 3, 4, 5, 6], [1_u8, 4, 2, 5, 3, 6]);
    for file in [
        npy("|u1", "False", "(2, 3)", &rows),
        npy("|u1", "True", "(2, 3)", &columns),
        npy(
            ">i8",
            "False",
            "(2, 3)",
            rows.map(|it| i64::from(it).to_be_bytes()).as_flattened(),
        ),
        npy(
            "<f8",
            "True",
            "(2, 3)",
            columns.map(|it| f64::from(it).to_le_bytes()).as_flattened(),
        ),
    ] {
        here.write("in.npy", file);
        here.ndca("run warm.ndca --from heat=in.npy --from u=in.npy --steps 1 --out heat=heat.npy --out u=u.npy");
        let heat = here.read("heat.npy");
        assert!(
            heat.ends_with(
                rows.map(|it| (i32::from(it) + 1).to_le_bytes())
                    .as_flattened()
            )
        );
        assert!(String::from_utf8_lossy(&heat).contains("(2, 3"));
        assert!(
            here.read("u.npy").ends_with(
                rows.map(|it| f32::from(2 * it).to_le_bytes())
                    .as_flattened()
            )
        );
    }
}

#[test]
fn grey_spans_the_range_of_a_field() {
    let here = Folder::new();
    for file in [
        picture(png::ColorType::Grayscale, &[51, 255]),
        picture(png::ColorType::Rgb, &[51, 51, 51, 255, 255, 255]),
    ] {
        here.write("in.png", file);
        here.ndca(
            "run warm.ndca --from heat=in.png --from u=in.png --out heat=out.png --out u=u.npy",
        );
        assert!(
            here.read("u.npy")
                .ends_with([0.2_f32, 1.0].map(f32::to_le_bytes).as_flattened())
        );
        here.ndca("run warm.ndca --from heat=out.png --out heat=heat.npy");
        assert!(
            here.read("heat.npy")
                .ends_with(&[51, 0, 0, 0, 255, 0, 0, 0])
        );
    }
}

#[test]
fn what_a_layer_cannot_hold_is_refused() {
    let here = Folder::new();
    for (file, cause) in [
        (npy("|u1", "False", "(1, 2)", &[1, 3]), "from 0 to 2, not 3"),
        (
            npy("<f4", "False", "(1, 1)", &0.5_f32.to_le_bytes()),
            "whole numbers",
        ),
        (npy("|u1", "False", "(2,)", &[1, 1]), "2 dimensions"),
        (
            npy("|u1", "False", "(2, 2)", &[1, 1]),
            "takes 4 bytes, but it has 2",
        ),
        (npy("|u1", "False", "(0, 2)", &[]), "0"),
        (
            npy("|u1", "False", "(9999999999, 9999999999)", &[]),
            "limit",
        ),
        (npy("<c8", "False", "(1, 1)", &[0; 8]), "its type"),
        (npy("|O", "False", "(1, 1)", &[0; 8]), "in.npy"),
        (b"PK\x03\x04".into(), "does not start as"),
    ] {
        here.write("in.npy", file);
        here.fails("run warm.ndca --from in.npy", cause);
    }
    here.write("in.png", picture(png::ColorType::Rgb, &[0, 0, 0, 9, 0, 0]));
    here.fails("run warm.ndca --from in.png", "at 1,0 is not grey");
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let here = Folder::new();
    here.ndca("run warm.ndca --size 9x9 --soup 0.5 --out a.npy --out cells=a.png --out a.save --out a.json");
    for name in ["a.npy", "a.png", "a.save", "a.json"] {
        let whole = here.read(name);
        for len in [0, 7, whole.len() / 2, whole.len() - 1] {
            here.write(name, &whole[..len]);
            here.fails(&format!("run warm.ndca --from {name}"), name);
        }
    }
}
