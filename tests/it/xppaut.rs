//! An XPPAUT file goes through every door that a script does.

use std::process::Command;

/// It fires at t = ln 2, and again every ln 2.
const CELL: &str =
    "par I=2\ndV/dt=i-v\nglobal 1 v-1 {v=0}\naux twice=2*v\n@ total=2,dt=.5,trans=1,xlo=0\ndone\n";

#[test]
fn a_file_is_solved_loaded_and_converted() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let quench = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quench"));
        let output = command.args(arguments).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    write("cell.ode", CELL);
    write("loader.ivp", "load cell.ode");
    write("cell.ivp", &quench(&["convert", "cell.ode"])[0]);

    let [json, notices] = quench(&["solve", "cell.ode", "--format", "json"]);
    assert!(notices.contains("cell.ode, line 5: skipped"), "{notices}");
    let result: serde_json::Value = serde_json::from_str(&json).unwrap();
    let rows: Vec<[f64; 3]> = serde_json::from_value(result["rows"].clone()).unwrap();
    assert_eq!(rows.iter().map(|row| row[0]).collect::<Vec<_>>(), [1.0, 1.5, 2.0]);
    for [t, v, twice] in rows {
        let exact = 2.0 - 2.0 * (-(t % std::f64::consts::LN_2)).exp();
        assert!((v - exact).abs() <= 1e-6 && (twice - 2.0 * exact).abs() <= 2e-6, "at {t}");
    }
    for script in ["cell.ivp", "loader.ivp"] {
        assert_eq!(quench(&["solve", script, "--format", "json"])[0], json, "{script}");
    }
    assert_eq!(quench(&["cell.ode"])[0], quench(&["solve", "cell.ode"])[0]);
}
