// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {HelperConfig} from "../../script/HelperConfig.s.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {ConfigHarness} from "../helpers/ConfigHarness.sol";
import {ConverterHarness} from "../helpers/ConverterHarness.sol";
import {Reference} from "../helpers/Reference.sol";
import {
    MockBaseSequencerUptimeFeed
} from "@chainlink/contracts/src/v0.8/l2ep/test/mocks/MockBaseSequencerUptimeFeed.sol";
import {Test} from "forge-std/Test.sol";

contract ReaderConfigHarness is ConfigHarness {
    function _pricesPayments() internal pure override returns (bool) {
        return false;
    }
}

/// @dev It has an OCR aggregator's names for its bounds.
contract OcrBounds {
    uint8 public decimals;
    int192 public minAnswer;
    int192 public maxAnswer;

    constructor(uint8 decimals_, int192 min, int192 max) {
        (decimals, minAnswer, maxAnswer) = (decimals_, min, max);
    }
}

/// @dev Its fallback writes, as WETH's does, so a static call to it burns all the gas that it is given.
contract WritingFallback {
    uint256 private calls;

    fallback() external {
        ++calls;
    }
}

contract HelperConfigTest is Test {
    address private constant SEPOLIA_ETH_USD = 0x694AA1769357215DE4FAC081bf1f309aDC325306;
    address private constant ARBITRUM_ETH_USD = 0x639Fe6ab55C921f74e7fac1ee960C0B6293ba612;
    address private constant ARBITRUM_SEQUENCER = 0xFdB631F5EE196F0ed6FAa767959853A9F217697D;

    ConfigHarness private helper = new ConfigHarness();

    function setUp() public {
        vm.etch(SEPOLIA_ETH_USD, hex"00");
        vm.etch(ARBITRUM_ETH_USD, hex"00");
        vm.etch(ARBITRUM_SEQUENCER, hex"00");
    }

    function test_sepolia_takesItsFeedFromTheTable_andRequiresAMaxAge() public {
        vm.chainId(11_155_111);
        _assertRefused("Set MAX_AGE to the feed's heartbeat");

        helper.set("MAX_AGE", " 4000\r");
        FeedConfig memory config = helper.getFeedConfig();
        assertEq(abi.encode(config), abi.encode(SEPOLIA_ETH_USD, 4000, 0, 0, address(0), 0));
    }

    function test_arbitrum_hasItsSequencerFeedAndAnHourOfGrace() public {
        vm.chainId(42_161);
        helper.set("MAX_AGE", "60");
        FeedConfig memory config = helper.getFeedConfig();
        assertEq(abi.encode(config), abi.encode(ARBITRUM_ETH_USD, 60, 0, 0, ARBITRUM_SEQUENCER, 1 hours));
    }

    function test_theEnvironmentOverridesTheTable() public {
        vm.chainId(42_161);
        helper.set("FEED", vm.toLowercase(vm.toString(SEPOLIA_ETH_USD)));
        helper.set("SEQUENCER_FEED", vm.toString(address(this)));
        helper.set("MAX_AGE", "1");
        helper.set("MIN_ANSWER", "2");
        helper.set("MAX_ANSWER", "30");
        helper.set("GRACE_PERIOD", "0");
        FeedConfig memory config = helper.getFeedConfig();
        assertEq(abi.encode(config), abi.encode(SEPOLIA_ETH_USD, 1, 2, 30, address(this), 0));
    }

    function test_gracePeriod_withoutASequencerFeed_isNotApplied() public {
        helper.set("GRACE_PERIOD", "600");
        assertEq(helper.getFeedConfig().gracePeriod, 0);
    }

    function test_gracePeriod_thatIsMalformed_isRefusedEvenWhenUnused() public {
        helper.set("GRACE_PERIOD", "1h");
        _assertRefused("GRACE_PERIOD must be a whole number of seconds");
    }

    function test_aTestnetWithNoFeed_asksForAMock() public {
        assertEq(address(helper.getFeedConfig().feed), address(0));
        assertEq(helper.getFeedConfig().maxAge, 1 days);
        assertFalse(helper.getNetwork().legacy);

        vm.chainId(31);
        assertEq(address(helper.getFeedConfig().feed), address(0));
        assertEq(helper.getNetwork().currency, "tRBTC");
        assertTrue(helper.getNetwork().legacy);
    }

    function test_onlyATestnetWithoutChainlinkFeeds_asksForAMock() public {
        helper = new ReaderConfigHarness();
        helper.set("MAX_AGE", "60");
        string memory table = vm.readFile("script/networks.json");
        string[] memory names = vm.parseJsonKeys(table, "$");

        for (uint256 i; i < names.length; ++i) {
            vm.chainId(vm.parseJsonUint(table, string.concat(".", names[i], ".chainId")));
            HelperConfig.Network memory network = helper.getNetwork();
            assertTrue(network.known, names[i]);
            if (network.feed != address(0) || block.chainid == 31_337 || block.chainid == 31) continue;
            _assertRefused(network.mainnet ? "a mainnet never gets a mock. Set FEED" : "so it gets no mock. Set FEED");
        }
    }

    function test_everyL2_refusesAPriceWhileItsSequencerIsDown() public {
        ConverterHarness converter = new ConverterHarness();
        helper.set("FEED", vm.toString(address(Reference.mockV3Aggregator(8, 2000e8))));
        helper.set("MAX_AGE", "86400");
        string memory table = vm.readFile("script/networks.json");
        string[11] memory names = [
            "arbitrum",
            "base",
            "celo",
            "mantle",
            "megaeth",
            "metis",
            "optimism",
            "scroll",
            "soneium",
            "xlayer",
            "zksync"
        ];

        for (uint256 i; i < names.length; ++i) {
            vm.chainId(vm.parseJsonUint(table, string.concat(".", names[i], ".chainId")));
            // As on the real chains: the table has a proxy, which is the one contract that the feed admits.
            address proxy = vm.parseJsonAddress(table, string.concat(".", names[i], ".sequencerFeed"));
            MockBaseSequencerUptimeFeed uptime = new MockBaseSequencerUptimeFeed(address(this), false, true);
            vm.cloneAccount(address(Reference.aggregatorProxy(address(uptime))), proxy);
            uptime.addAccess(proxy);
            skip(1 hours + 1);

            FeedConfig memory config = helper.getFeedConfig();
            assertEq(converter.getPrice(config), 2000e18, names[i]);
            uint64 since = uint64(vm.getBlockTimestamp());
            uptime.updateStatus(true, since);
            vm.expectRevert(abi.encodeWithSelector(PriceConverter.SequencerDown.selector, since));
            converter.getPrice(config);
        }
    }

    function test_aCoinThatFundMeCannotPrice_isRefusedEvenWithAFeed() public {
        helper.set("FEED", vm.toString(SEPOLIA_ETH_USD));
        helper.set("MAX_AGE", "60");
        vm.chainId(295);
        _assertRefused("Hedera gives contracts its coin with 8 decimals");
        vm.chainId(296);
        _assertRefused("Hedera testnet gives contracts its coin with 8 decimals");
        vm.chainId(4217);
        _assertRefused("Tempo has no native coin");

        helper = new ReaderConfigHarness();
        helper.set("FEED", vm.toString(SEPOLIA_ETH_USD));
        helper.set("MAX_AGE", "60");
        assertEq(address(helper.getFeedConfig().feed), SEPOLIA_ETH_USD);
    }

    function test_bounds_areTheAggregatorsOwn_throughUpToEightProxies() public {
        address feed = address(new OcrBounds(8, 10, 500));
        for (uint256 proxies; proxies <= 8; ++proxies) {
            _assertBounds(feed, 10, 500);
            feed = address(Reference.aggregatorProxy(feed));
        }
        _assertBounds(feed, 0, 0);

        Reference.FluxSettings memory flux;
        (flux.link, flux.minSubmissionValue, flux.maxSubmissionValue) = (Reference.linkToken(), 20, 600);
        _assertBounds(address(Reference.aggregatorProxy(address(Reference.fluxAggregator(flux)))), 20, 600);
    }

    function test_bounds_thatMeanNoLimit_areNone() public {
        int192 ours = type(int128).max;
        _assertBounds(address(new OcrBounds(8, 1, 2 ** 176 - 1)), 1, 0);
        _assertBounds(address(new OcrBounds(8, -5, ours)), 0, 0);
        _assertBounds(address(new OcrBounds(8, -5, -1)), 0, 0);
        _assertBounds(address(new OcrBounds(8, 0, ours - 1)), 0, 2 ** 127 - 2);
        _assertBounds(address(new OcrBounds(20, 0, ours)), 0, 0);
        _assertBounds(address(new OcrBounds(21, 0, ours)), 0, 2 ** 127 - 1);
        _assertBounds(address(new OcrBounds(255, 0, ours)), 0, 2 ** 127 - 1);
    }

    function test_bounds_areOverriddenOneByOne() public {
        address feed = address(new OcrBounds(8, 10, 500));
        helper.set("MIN_ANSWER", "50");
        _assertBounds(feed, 50, 500);
        helper.set("MIN_ANSWER", "500");
        _assertRefused("MAX_ANSWER (500) must be above MIN_ANSWER (500). A bound that is not set is the aggregator's");
        helper.set("MAX_ANSWER", "0");
        _assertBounds(feed, 500, 0);
        helper.set("MIN_ANSWER", "");
        _assertBounds(feed, 10, 0);
        helper.set("MIN_ANSWER", "0");
        _assertBounds(feed, 0, 0);
    }

    function test_bounds_ofAFeedWithoutGetters_areNone() public {
        _assertBounds(address(Reference.mockV3Aggregator(8, 1)), 0, 0);
        _assertBounds(address(Reference.aggregatorProxy(address(0))), 0, 0);
        _assertBounds(address(new WritingFallback()), 0, 0);
        // Its code is one STOP, so every call succeeds and returns nothing.
        _assertBounds(SEPOLIA_ETH_USD, 0, 0);
    }

    function test_aFeedThatIsMissingOrZero_isNotReplacedByAMock() public {
        vm.chainId(1);
        _assertRefused("Ethereum has no contract at 0x5f4eC3Df9cbd43714FE2740f5E3616155c5b8419. Check FEED");
        helper.set("FEED", vm.toString(address(0)));
        _assertRefused("FEED is the zero address");
    }

    function test_anUnknownChain_saysWhatToPass() public {
        vm.chainId(999_999);
        _assertRefused("Chain 999999 is not in script/networks.json. Set FEED and MAX_AGE");

        helper.set("FEED", vm.toString(SEPOLIA_ETH_USD));
        helper.set("MAX_AGE", "60");
        assertEq(address(helper.getFeedConfig().feed), SEPOLIA_ETH_USD);
    }

    function test_malformedAddresses() public {
        string[3] memory values = ["ETH/USD", "0xzz4aa1769357215de4fac081bf1f309adc325306", vm.toString(bytes32(0))];
        for (uint256 i; i < values.length; ++i) {
            helper.set("FEED", values[i]);
            _assertRefused("FEED must be an address");
        }
        helper.set("FEED", "0x694AA1769357215DE4FAC081bf1f309aDC325307");
        _assertRefused("FEED fails its EIP-55 checksum");
    }

    function test_malformedSeconds() public {
        string[5] memory values = ["1h", "-1", "1.5", "0x10", vm.toString(type(uint256).max)];
        for (uint256 i; i < values.length; ++i) {
            helper.set("MAX_AGE", values[i]);
            _assertRefused("MAX_AGE must be a whole number of seconds");
        }
    }

    function test_amounts() public {
        string[5] memory values = ["", "5", "2.50", ".5", "0.000000000000000001"];
        uint256[5] memory amounts = [uint256(7), 5e18, 2.5e18, 0.5e18, 1];
        for (uint256 i; i < values.length; ++i) {
            helper.set("X", values[i]);
            assertEq(helper.amount("X"), amounts[i]);
        }

        string[6] memory malformed = ["$5", "1,000", "1.2.3", ".", "5e18", "0.0000000000000000001"];
        for (uint256 i; i < malformed.length; ++i) {
            helper.set("X", malformed[i]);
            vm.expectRevert("X must be a plain number with at most 18 decimals, such as 5 or 0.25.");
            helper.amount("X");
        }
    }

    function test_flags() public {
        assertFalse(helper.flag("X"));
        helper.set("X", "false");
        assertFalse(helper.flag("X"));
        helper.set("X", "True");
        assertTrue(helper.flag("X"));

        helper.set("X", "yes");
        vm.expectRevert("X must be true or false.");
        helper.flag("X");
    }

    function _assertBounds(address feed, uint256 minAnswer, uint256 maxAnswer) private {
        helper.set("FEED", vm.toString(feed));
        helper.set("MAX_AGE", "60");
        FeedConfig memory config = helper.getFeedConfig{gas: 30_000_000}();
        assertEq(config.minAnswer, minAnswer, "minAnswer");
        assertEq(config.maxAnswer, maxAnswer, "maxAnswer");
    }

    function _assertRefused(string memory words) private {
        try helper.getFeedConfig() {
            revert(string.concat("not refused: ", words));
        } catch Error(string memory reason) {
            assertTrue(vm.contains(reason, words), reason);
        }
    }
}
