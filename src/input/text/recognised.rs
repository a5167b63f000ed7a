//! What the start of a file has shown.

pub struct Recognised<Plan> {
    pub plan: Plan,
    /// As `info` shows it.
    pub title: String,
    pub caveats: Vec<String>,
}

impl<Plan> Recognised<Plan> {
    pub fn map<Wider>(self, wrap: fn(Plan) -> Wider) -> Recognised<Wider> {
        Recognised { plan: wrap(self.plan), title: self.title, caveats: self.caveats }
    }
}
