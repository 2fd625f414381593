//! The choice of a device, failures that must not panic, and what DirectX's compiler can take.

use wgpu::naga;

use super::*;

#[test]
fn a_job_goes_to_the_gpu_only_where_that_is_sooner() {
    let floor = |cells: f64| Workload { dispatches: 1e4, bytes: 12.0 * cells * 1e4, cpu_s: cells * 1e4 / 2e10 };
    let [integrated, discrete] = [5e10, 1e12];
    assert!(floor(1e8).is_sooner_on(discrete));
    assert!(!floor(1e8).is_sooner_on(integrated));
    // The CPU has finished before the driver is loaded.
    assert!(!floor(1e6).is_sooner_on(discrete));
    assert!(floor(1e6).gpu(Device::Auto).unwrap().is_none());
    assert!(floor(1e8).gpu(Device::Cpu).unwrap().is_none());
}

#[test]
fn what_the_driver_refuses_is_an_error_and_the_device_goes_on() {
    let gpu = Gpu::open(Device::Software).unwrap();
    assert_eq!(gpu.buffer(1 << 40).err(), Some(GpuError::TooLarge));
    let buffer = gpu.buffer_of(&[1u32, 2, 3, 4]).unwrap();
    assert_eq!(gpu.write(&buffer, &[0u32; 8]), Err(GpuError::Refused));
    let broken = Shader { parts: &["fn"], entry: "main", workgroup: [1, 1] };
    assert_eq!(gpu.program(broken, &[Binding::Read(&buffer)]).err(), Some(GpuError::Refused));
    // wgpu makes a buffer for which there was no memory as invalid as this one.
    let destroyed = gpu.buffer(4).unwrap();
    destroyed.destroy();
    assert_eq!(gpu.write(&destroyed, &[0u32]), Err(GpuError::Refused));
    assert_eq!(gpu.submit(|_| (), &destroyed, 4).err(), Some(GpuError::Refused));
    assert_eq!(gpu.wait::<u32>(gpu.submit(|_| (), &buffer, 3).unwrap()), Ok(vec![1, 2, 3]));

    gpu.simulate_loss();
    assert_eq!(gpu.submit(|_| (), &buffer, 3).and_then(|download| gpu.wait::<u32>(download)), Err(GpuError::Lost));
}

/// The functions that take a pointer to a vector's lane by a variable, which is how a write to one is made.
fn indexing_lanes(source: &str) -> Vec<String> {
    let module = naga::front::wgsl::parse_str(source).unwrap();
    let mut validator = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default());
    let info = validator.validate(&module).unwrap();
    let plain = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entries = module.entry_points.iter().enumerate().map(|(at, entry)| (&entry.function, info.get_entry_point(at)));
    let mut names = Vec::new();
    for (function, info) in plain.chain(entries) {
        for (_, expression) in function.expressions.iter() {
            if let naga::Expression::Access { base, .. } = *expression
                && let Some(pointee) = info[base].ty.inner_with(&module.types).pointer_base_type()
                && let naga::TypeInner::Vector { .. } | naga::TypeInner::Matrix { .. } =
                    pointee.inner_with(&module.types)
            {
                names.extend(function.name.clone());
            }
        }
    }
    names
}

#[test]
fn no_shader_writes_to_a_lane_that_a_variable_names() {
    assert_eq!(indexing_lanes("fn bad(axis: u32) { var at = vec3(0u); at[axis] = 1u; }"), ["bad"]);
    let taps = include_str!("../time_domain/gpu/taps.wgsl");
    let shaders = [
        &[taps, include_str!("../fdtd2d/step.wgsl")].concat(),
        &[taps, include_str!("../fdtd3d/step.wgsl")].concat(),
        include_str!("copy.wgsl"),
        include_str!("../time_domain/gpu/gather.wgsl"),
        include_str!("../../figure/view3d/render.wgsl"),
        include_str!("../../app/canvas/field.wgsl"),
    ];
    for source in shaders {
        assert_eq!(indexing_lanes(source), [""; 0]);
    }
}
