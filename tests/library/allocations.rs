//! The time loop does not allocate.

use crate::families::*;
use regimes::Model;

#[test]
fn ten_times_the_rows_take_no_more_allocations() {
    // The count is by thread, so the passes have to stay on this one.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (name, file) in (0..FAMILIES).map(family) {
        let model = Model::from_toml(&file).unwrap();
        let params = random_params(&model, 1);
        let [short, long] = [300, 3_000].map(|rows| {
            let likelihood = model.likelihood(&random_data(rows, false, 1)).unwrap();
            let passes = || drop((likelihood.value(&params).unwrap(), likelihood.first_order(&params).unwrap()));
            pool.install(|| allocation_counter::measure(passes).count_total)
        });
        // A GARCH pass keeps its state once a block, in a vector that doubles.
        assert!(short > 0 && long <= short + 4, "{name}: {short} and then {long}");
    }
}
