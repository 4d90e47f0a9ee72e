import java.security.KeyStore
import javax.inject.Inject

// AGP 9 compiles Kotlin itself, and rejects the kotlin-android plugin.
plugins {
    alias(libs.plugins.android.application)
    alias(libs.plugins.compose.compiler)
}

// `-Pabis=arm64-v8a` builds for one processor only.
val abis = providers.gradleProperty("abis").getOrElse("arm64-v8a,armeabi-v7a,x86_64").split(",")

fun variable(name: String): String? = providers.environmentVariable(name).orNull

// The key that `cargo xtask apk` uses, so that either build installs over the other.
val givenKeystore = variable("TAPFS_KEYSTORE")?.let { rootDir.parentFile.resolve(it) }
val keystore = givenKeystore ?: File(System.getProperty("user.home"), ".android/tapfs.p12").takeIf(File::exists)

android {
    namespace = "app.tapfs"
    compileSdk = libs.versions.targetSdk.get().toInt()
    ndkVersion = libs.versions.ndk.get()

    defaultConfig {
        applicationId = "app.tapfs"
        minSdk = libs.versions.minSdk.get().toInt()
        targetSdk = libs.versions.targetSdk.get().toInt()
        versionCode = 1
        versionName = libs.versions.app.get()
        testInstrumentationRunner = "androidx.test.runner.AndroidJUnitRunner"
        ndk.abiFilters += abis
    }

    val signing = if (keystore == null) {
        signingConfigs.getByName("debug")
    } else {
        signingConfigs.create("tapfs") {
            val isGiven = givenKeystore != null
            val password = if (isGiven) variable("TAPFS_KEYSTORE_PASSWORD") else "tapfs-key"
            checkNotNull(password) { "Set TAPFS_KEYSTORE_PASSWORD to the password of $keystore" }
            val store = KeyStore.getInstance(keystore, password.toCharArray())
            storeFile = keystore
            storePassword = password
            keyAlias = variable("TAPFS_KEY_ALIAS")?.takeIf { isGiven }
                ?: checkNotNull(store.aliases().toList().singleOrNull(store::isKeyEntry)) { "Set TAPFS_KEY_ALIAS" }
            keyPassword = variable("TAPFS_KEY_PASSWORD")?.takeIf { isGiven } ?: password
        }
    }

    buildTypes {
        debug {
            signingConfig = signing
        }
        release {
            isMinifyEnabled = true
            isShrinkResources = true
            proguardFiles(getDefaultProguardFile("proguard-android-optimize.txt"), "proguard-rules.pro")
            signingConfig = signing
        }
    }

    compileOptions {
        sourceCompatibility = JavaVersion.VERSION_17
        targetCompatibility = JavaVersion.VERSION_17
    }

    buildFeatures {
        compose = true
    }
}

dependencies {
    implementation(libs.bundles.app)
    implementation(variantOf(libs.jna) { artifactType("aar") })
    androidTestImplementation(libs.bundles.instrumented)
}

/** Runs Cargo with the output folder in place of `OUT`. Cargo itself knows what is up to date. */
@UntrackedTask(because = "Cargo tracks the Rust sources")
abstract class Cargo : DefaultTask() {
    @get:Inject
    abstract val processes: ExecOperations

    @get:Input
    abstract val arguments: ListProperty<String>

    @get:Internal
    abstract val workspace: DirectoryProperty

    @get:Internal
    abstract val ndkHome: DirectoryProperty

    @get:OutputDirectory
    abstract val output: DirectoryProperty

    @TaskAction
    fun build() {
        val out = output.get().asFile.path
        val cargo = findCargo()
        val command = listOf(cargo.path) + arguments.get().map { if (it == "OUT") out else it }
        val folder = workspace.get().asFile
        val ndk = ndkHome.get().asFile
        processes.exec {
            workingDir(folder)
            environment("ANDROID_NDK_HOME", ndk.path)
            // Cargo starts rustc and cargo-ndk, which are beside it.
            environment(pathVariable(), cargo.parent + File.pathSeparator + System.getenv(pathVariable()).orEmpty())
            commandLine(command)
        }
    }

    /** Windows spells it "Path". */
    private fun pathVariable() = System.getenv().keys.find { it.equals("PATH", ignoreCase = true) } ?: "PATH"

    /** A daemon that Android Studio started has not read the shell's profile, so its PATH often lacks Cargo. */
    private fun findCargo(): File {
        val rustup = System.getenv("CARGO_HOME") ?: "${System.getProperty("user.home")}/.cargo"
        val onPath = System.getenv(pathVariable()).orEmpty().split(File.pathSeparator)
        val folders = onPath + "$rustup/bin" + "/opt/homebrew/opt/rustup/bin"
        return folders.flatMap { listOf(File(it, "cargo"), File(it, "cargo.exe")) }.find(File::isFile)
            ?: throw GradleException("Cargo was not found. Install Rust with rustup, or set CARGO_HOME.")
    }
}

fun cargo(name: String, command: String) = tasks.register<Cargo>(name) {
    arguments.set(command.split(" "))
    workspace.set(rootDir.parentFile)
    ndkHome.set(androidComponents.sdkComponents.ndkDirectory)
}

androidComponents {
    onVariants { variant ->
        val name = variant.name.replaceFirstChar(Char::uppercaseChar)
        val targets = abis.joinToString(" ") { "--target $it" }
        val platform = libs.versions.minSdk.get()
        // NDK 28 and later align libraries to 16 KB pages.
        val build = "build --release --package tapfs-ffi"
        val core = cargo("build${name}Core", "ndk $targets --platform $platform --output-dir OUT $build")
        val bindings = cargo("generate${name}Bindings", "xtask bindings kotlin OUT")
        checkNotNull(variant.sources.jniLibs).addGeneratedSourceDirectory(core, Cargo::output)
        checkNotNull(variant.sources.kotlin).addGeneratedSourceDirectory(bindings, Cargo::output)
    }
}
