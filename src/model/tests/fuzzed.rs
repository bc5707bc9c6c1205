//! A short seeded run of what the fuzzers do, and the inputs on which they found faults.

use crate::model::exercise;

#[test]
fn shuffled_words_break_nothing() {
    let words: Vec<&str> = "y|x|t|f|k|y0|x0|e|'|(|)|(0)|(t)|=|= 1|, |;|\n|\n\n| |2|-|^|/|>|²|½|π| in [0, 1]|when |stop |output |unset |to |:|#|[j]|[1..2]|par |aux "
        .split('|')
        .collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let noise: String = (0..rng.usize(1..8)).map(|_| words[rng.usize(..words.len())]).collect();
        exercise("a.ivp", format!("f = -y; y(0) = 1; x in [0, 1]\n\n{noise}").as_bytes());
        exercise("a.ode", format!("y'=-y\n{noise}").as_bytes());
    }
}
