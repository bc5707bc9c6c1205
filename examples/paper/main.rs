//! Prints our tables beside the paper's: `cargo run --release --example paper`.

mod compare;

use compare::{EXAMPLES, REBOOTS, TABLE_9, entries, first_node, ours, rebooted};

fn main() {
    println!("Each cell is ours, then the paper's.");
    for entry in entries() {
        if entry.example == 1 {
            println!(
                "\nTable {}: tol = {:e}, local-tol = {:e}",
                entry.table, entry.tol, entry.local_tol
            );
            let counts =
                ["N", "Q", "P", "S", "stability"].map(|name| format!("{name:^12}")).concat();
            println!("# {:^18}{counts}{:^16}{:^16}", "max error", "h2", "plain Euler");
        }
        let (ours, paper) = (ours(&entry), &entry.paper);
        print!("{} {:>8.1e} {:<9.1e}", entry.example, ours.max_error, paper.max_error);
        for (ours, paper) in ours.counts.iter().zip(paper.counts) {
            print!("{ours:>5} {paper:<6}");
        }
        println!(
            "{:>7.1e} {:<8.1e}{:>7.1e} {:.1e}",
            ours.h2, paper.h2, ours.max_euler_error, paper.max_euler_error
        );
    }

    println!("\nTable 9\n# {:^16}{:^20}", "mu1", "g_mu");
    for (index, (example, paper)) in EXAMPLES.iter().zip(TABLE_9).enumerate() {
        let (mu, g_mu) = first_node(example);
        println!("{} {mu:>7.4} {:<8.4}{g_mu:>9.2} {:.2}", index + 1, paper.0, paper.1);
    }

    println!(
        "\nExample 3 on [0, 50], tol = 1e-4\nreboot-tol{:^12}{:^12}{:^12}",
        "N", "Q", "reboots"
    );
    for (reboot_tol, paper) in REBOOTS {
        let cells = rebooted(reboot_tol)
            .into_iter()
            .zip(paper)
            .map(|(ours, paper)| format!("{ours:>5} {paper:<6}"));
        println!("{reboot_tol:<10e}{}", cells.collect::<String>().trim_end());
    }
}
