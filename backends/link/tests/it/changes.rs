use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use sidelight_core::{Format, Frame, Profile};
use sidelight_link::conformance::RandomFrames;
use sidelight_link::{Changes, Cover, Shadow};

fn points(changes: &Changes) -> Vec<Point> {
    changes.spans().flat_map(|span| span.x.map(move |x| Point::new(x as i32, span.y as i32))).collect()
}

fn cost(areas: &[Rectangle], overhead: u32) -> u32 {
    areas.iter().map(|area| area.size.width * area.size.height + overhead).sum()
}

#[test]
fn changes_are_exact_and_their_cover_is_sound() {
    let shapes = [(1, 1), (63, 20), (64, 9), (129, 40), (5, 90), (200, 30)];
    for (seed, (width, height)) in (0..).zip(shapes) {
        let format = [Format::mono(), Format::Rgb565, Format::Rgb888][seed as usize % 3].clone();
        let profile = Profile::new(width, height, format);
        let (mut frames, mut shadow) = (RandomFrames::new(&profile, seed), Shadow::new(&profile));
        shadow.fill(0);
        for overhead in [0, 5, 35, 4000].repeat(20) {
            let old = frames.frame().clone();
            frames.advance();
            let (new, step) = (frames.frame(), profile.format.bytes_per_pixel());
            let differs = old.bytes().chunks(step).zip(new.bytes().chunks(step)).map(|(a, b)| a != b);
            let expected: Vec<_> = new.bounding_box().points().zip(differs).filter(|it| it.1).map(|it| it.0).collect();
            let changes = shadow.compare(new, frames.changed()).unwrap();
            assert_eq!(points(changes), expected);

            let (areas, mut covered) = (Cover::new(overhead).plan(changes).to_vec(), vec![0; old.bytes().len()]);
            let index = |at: Point| (at.y as u32 * width + at.x as u32) as usize;
            areas.iter().flat_map(Rectangle::points).for_each(|at| covered[index(at)] += 1);
            assert!(expected.iter().all(|&at| covered[index(at)] == 1) && covered.iter().all(|&times| times < 2));
            assert!(cost(&areas, overhead) <= cost(changes.bounds().as_slice(), overhead));
            shadow.commit(new);
            assert_eq!(shadow.glass(), Some(new));
        }
    }
}

/// The cost of covering some points, at 35 pixels a rectangle.
fn cover_cost(is_set: impl Fn(i32, i32) -> bool) -> u32 {
    let profile = Profile::new(200, 100, Format::mono());
    let (mut shadow, mut frame) = (Shadow::new(&profile), Frame::new(profile.size, profile.format));
    shadow.fill(0);
    (0..).zip(frame.bytes_mut()).for_each(|(index, pixel)| *pixel = is_set(index % 200, index / 200).into());
    cost(Cover::new(35).plan(shadow.compare(&frame, &[]).unwrap()), 35)
}

#[test]
fn a_hollow_box_is_not_sent_solid() {
    let four_sides = 2 * 200 + 2 * 98 + 4 * 35;
    assert!(cover_cost(|x, y| x % 199 == 0 || y % 99 == 0) <= four_sides + 2 * 35);
}

#[test]
fn a_wandering_line_costs_no_more_than_its_best_strips() {
    let mut rng = fastrand::Rng::with_seed(4);
    let walk = (0..200).scan(50, |y, _| {
        *y += rng.i32(-1..=1);
        Some(*y)
    });
    let (rows, mut best): (Vec<i32>, _) = (walk.collect(), vec![0]);
    for end in 1..=200 {
        let height = |rows: &[i32]| rows.iter().max().unwrap() - rows.iter().min().unwrap() + 3;
        let strip = |start: usize| best[start] + 35 + (end - start) as i32 * height(&rows[start..end]);
        best.push((0..end).map(strip).min().unwrap());
    }
    assert!(cover_cost(|x, y| (y - rows[x as usize]).abs() <= 1) <= best[200] as u32);
}

#[test]
fn hints_may_lie_anywhere_and_a_half_sent_frame_is_distrusted() {
    let profile = Profile::new(70, 2, Format::mono());
    let (mut shadow, mut frame) = (Shadow::new(&profile), Frame::new(profile.size, profile.format));
    assert_eq!(points(shadow.compare(&frame, &[]).unwrap()).len(), 140);
    shadow.commit(&frame);
    frame.bytes_mut()[139] = 1;
    let huge = |at: i32| Rectangle::new(Point::new_equal(at), Size::new_equal(u32::MAX));
    assert!(shadow.compare(&frame, &[huge(i32::MAX), Rectangle::zero()]).unwrap().is_empty());
    assert_eq!(points(shadow.compare(&frame, &[huge(i32::MIN)]).unwrap()), [Point::new(69, 1)]);
    assert_eq!(points(shadow.compare(&frame, &[]).unwrap()).len(), 140);
}

#[test]
fn distant_things_do_not_slice_each_other() {
    let post = |x, y| (0..2).contains(&x) && (0..90).contains(&y);
    let stairs = |x: i32, y: i32| (150..200).contains(&x) && (0..12).contains(&(y - (x - 150) / 10 * 20));
    assert_eq!(cover_cost(|x, y| post(x, y) || stairs(x, y)), cover_cost(post) + cover_cost(stairs));
}
