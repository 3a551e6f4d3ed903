// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ENSFeedResolver} from "../../src/ens/ENSFeedResolver.sol";
import {IENSRegistry} from "../../src/interfaces/IENS.sol";
import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {BuiltFundMe, deployFundMe} from "../helpers/BuiltFundMe.sol";
import {AggregatorV3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV3Interface.sol";
import {Test} from "forge-std/Test.sol";

/// @dev Each test forks the latest block of the chain in its variable, and is skipped when that is not set.
contract LiveFeedsTest is Test {
    string private networks = vm.readFile("script/networks.json");

    function test_fundMe_onEthereum() public {
        _fork("MAINNET_RPC_URL", "ethereum");
        _fundAndWithdraw(_config(".ethereum.feeds.eth-usd"));
    }

    function test_fundMe_onSepolia() public {
        _fork("SEPOLIA_RPC_URL", "sepolia");
        _fundAndWithdraw(_config(".sepolia.feeds.eth-usd"));
    }

    function test_fundMe_onArbitrumWithItsSequencerFeed() public {
        _fork("ARBITRUM_RPC_URL", "arbitrum");
        FeedConfig memory config = _config(".arbitrum.feeds.eth-usd");
        config.sequencerFeed = AggregatorV3Interface(vm.parseJsonAddress(networks, ".arbitrum.sequencerFeed"));
        config.gracePeriod = 1 hours;
        _fundAndWithdraw(config);
    }

    /// @dev It checks each L2 whose variable is set, such as BASE_RPC_URL.
    function test_sequencerFeedsAnswerAContract() public {
        string[] memory names = vm.parseJsonKeys(networks, "$");
        uint256 checked;
        for (uint256 i; i < names.length; ++i) {
            string memory key = string.concat(".", names[i], ".sequencerFeed");
            string memory variable = string.concat(vm.toUppercase(vm.replace(names[i], "-", "_")), "_RPC_URL");
            if (!vm.keyExistsJson(networks, key) || bytes(vm.envOr(variable, string(""))).length == 0) continue;

            _fork(variable, names[i]);
            AggregatorV3Interface uptime = AggregatorV3Interface(vm.parseJsonAddress(networks, key));
            (, int256 status, uint256 since,,) = uptime.latestRoundData();
            assertEq(uptime.description(), "L2 Sequencer Uptime Status Feed", names[i]);
            assertTrue((status == 0 || status == 1) && since != 0, names[i]);
            ++checked;
        }
        vm.skip(checked == 0, "set an L2's variable, such as BASE_RPC_URL, to run it");
    }

    function test_ensNamesTheFeedInTheNetworkTable() public {
        _fork("MAINNET_RPC_URL", "ethereum");
        IENSRegistry registry = IENSRegistry(vm.parseJsonAddress(networks, ".ethereum.ensRegistry"));
        assertEq(
            new ENSFeedResolver(registry, "data.eth").resolvePair("eth", "usd"),
            vm.parseJsonAddress(networks, ".ethereum.feeds.eth-usd")
        );
    }

    function _fundAndWithdraw(FeedConfig memory config) private {
        // Well-known test addresses have code on live chains, so the owner's is one that nobody else uses.
        address owner = makeAddr("feedwright fork test owner");
        uint256 before = owner.balance;
        BuiltFundMe fundMe = deployFundMe(config, 5e18, false, owner);
        assertEq(config.feed.description(), "ETH / USD");
        assertEq(fundMe.getVersion(), config.feed.version());

        uint256 least = fundMe.getMinimumWei();
        vm.expectPartialRevert(IFundMe.BelowMinimum.selector);
        fundMe.fund{value: least - 1}();
        fundMe.fund{value: least}();

        skip(config.maxAge + 1);
        vm.expectPartialRevert(PriceConverter.StalePrice.selector);
        fundMe.fund{value: least}();

        uint256 held = address(fundMe).balance;
        vm.prank(owner);
        fundMe.withdraw();
        assertGe(held, least);
        assertEq(owner.balance - before, held);
    }

    function _fork(string memory variable, string memory network) private {
        string memory url = vm.envOr(variable, string(""));
        vm.skip(bytes(url).length == 0, string.concat("set ", variable, " to run it"));
        vm.createSelectFork(url);
        uint256 chainId = vm.parseJsonUint(networks, string.concat(".", network, ".chainId"));
        assertEq(block.chainid, chainId, string.concat(variable, " is for another chain"));
    }

    /// @dev The age is generous, so that a change of heartbeat does not fail the test.
    function _config(string memory key) private view returns (FeedConfig memory) {
        return PriceConverter.withMaxAge(AggregatorV3Interface(vm.parseJsonAddress(networks, key)), 2 days);
    }
}
