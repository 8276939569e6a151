ndca::ndca! {
    pub struct MyRule;

    // Ann's rule
    @name "Ann's"
    @param rate = 0.5 in 0.0..1.0
    @param n = 1 in 0..9

    @transition { become #(chance(rate)) }
}

fn main() -> Result<(), ndca::Error> {
    let mut grid = ndca::Grid::<MyRule>::new([20, 10]);
    grid.set_boundary(ndca::Boundary::Fixed(1))?;
    grid.set_param(MyRule::RATE, 0.1)?;
    grid.randomize(1, 0.5)?;
    grid.run(100)?;
    println!("{} alive", grid.population());
    Ok(())
}
